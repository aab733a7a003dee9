"""The names that projects give their changelog."""

import re

NEW_CHANGELOG = "CHANGELOG.md"
FOLDERS = (".", "docs", "doc")
_NAME = r"(?i)(?:change[_-]?log|changes|history|news|release[_-]?notes)(?:\.(?:md|markdown|rst|txt))?"


def is_changelog_name(path: str) -> bool:
    return bool(re.fullmatch(_NAME, path.rpartition("/")[2]))
