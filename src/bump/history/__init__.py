"""Reads git: refs, commits and files, and fetches what a partial history lacks."""
