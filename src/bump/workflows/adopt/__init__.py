"""`bump init`: settings from what the repository already has."""
