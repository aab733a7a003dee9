"""Pure: from levels to versions, notes and file edits."""
