"""Pure: a plan as a table, a diff, JSON or Markdown."""
