"""Carries out one plan, and undoes it: files, commit, tags, push and publishing."""
