"""Pure: from commit messages to levels."""
