"""Carries out a plan: files, commit, tags and push, with undo and resume."""
