"""Globs for paths that are not on the disk."""

import re
from collections.abc import Iterable
from functools import cache

_PARTS = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    def translated(part: re.Match[str]) -> str:
        if part["choices"]:
            choices = re.escape(part["choices"]).replace("\\-", "-")
            return f"[{'^' if part['negated'] else ''}{choices}]"
        return _PARTS.get(part[0]) or re.escape(part[0])

    try:
        return re.compile(
            re.sub(r"(?s)\*\*/?|\[(?P<negated>!)?(?P<choices>[^\]]+)\]|.", translated, pattern), re.DOTALL
        )
    except re.error:  # such as the range z-a
        return re.compile(re.escape(pattern))


def glob_matches(pattern: str, path: str) -> bool:
    """`*` stays within one folder, and `**` goes through any number."""
    return bool(_compiled(pattern).fullmatch(path))


def is_within(path: str, patterns: Iterable[str]) -> bool:
    """Whether one of the patterns matches the file, or a folder that holds it."""
    folders = (pattern.removeprefix("./").rstrip("/") for pattern in patterns)
    return any(glob_matches(folder, path) or glob_matches(f"{folder}/**", path) for folder in folders)
