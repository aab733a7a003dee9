"""Finds the releases in a changelog, whoever wrote it, and adds one without touching the rest."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from bump.formats.encoding import Document, guess_undecoded
from bump.versions import Version, parse_declared

# Front matter, comments and code are matched only to be skipped.
_HEADING = (
    r"\A--- ?\n(?s:.*?)\n--- ?$|^<!--(?s:.*?)-->|^ {0,3}(?P<fence>```+|~~~+)[^`\n]*(?s:\n.*?)?^ {0,3}(?P=fence)"
    r"|^(?:<a (?:name|id)=.*\n\s*+)?"
    r"(?:(?P<hashes>#{1,6})[ \t]+(?P<title>.*)|(?P<underlined>[^\s#<*-].*)\n(?P<rule>={3,}|-{3,})[ \t]*$)"
)
_NUMBER = r"[0-9]+\.[0-9]+(?:\.[0-9]+)?[\w.+-]*"
_RELEASE = (
    rf"(?i)(?:<[^>]*>|\W)*+(?:(?:version|release)\W*)?v?({_NUMBER})"
    rf"|\W*+[\w@/.-]+?(?:[ :@(\[-]+v?)(?=[0-9]+\.[0-9]+\.[0-9])({_NUMBER})"
)
_CLOSING = r"\[[^\]]+\]: \S|<!--.*-->\s*$|\s*$"


class _Heading(NamedTuple):
    start: int
    end: int
    depth: int
    version: Version | None
    is_release: bool


def _headings(text: str) -> Iterator[_Heading]:
    # Same length, so positions hold: a CR before LF becomes a space, and a lone one a newline.
    text = text.replace("\r\n", " \n").replace("\r", "\n")
    unreleased_depth = 9
    for match in re.finditer(_HEADING, text, re.MULTILINE):
        if not (title := match["title"] or match["underlined"]):
            continue
        depth = len(match["hashes"]) if match["hashes"] else 1 + (match["rule"][0] == "-")
        named = re.match(_RELEASE, title[:200])
        if named and named[2] and depth > unreleased_depth:
            named = None  # "### Python 3.12.1 support" under "## Unreleased"
        if re.match(r"(?i)\W*unreleased", title) or named:
            unreleased_depth = 9 if named else depth
        version = parse_declared((named[1] or named[2]).rstrip(".-_")) if named else None
        yield _Heading(match.start(), match.end(), depth, version, named is not None)


def written_notes(text: str, version: Version) -> str | None:
    """The body of the section for `version`, if there is one."""
    headings = list(_headings(text))
    for index, heading in enumerate(headings):
        if heading.version == version:
            later = (other.start for other in headings[index + 1 :] if other.is_release or other.depth <= heading.depth)
            body = text[heading.end : next(later, _end_of_content(text))]
            return re.sub(r"\r\n?", "\n", guess_undecoded(body)).strip()
    return None


def starts_with_heading(text: str, version: Version) -> bool:
    return any(heading.start == 0 and heading.version == version for heading in _headings(text))


def with_section(document: Document, section: str) -> Document:
    """Add `section` above the newest release, or else at the end, in the file's own line ends."""
    text, newline = document.text, document.newline
    at = next((heading.start for heading in _headings(text) if heading.is_release), None)
    if at is None:
        at = _end_of_content(text)
    before, after = text[:at], text[at:]
    if not document.is_unicode:
        # The code page is unknown, but a character reference reads the same in all of them.
        section = section.encode("ascii", "xmlcharrefreplace").decode()
    ends = len(re.findall(r"\r\n|\r|\n", before[len(before.rstrip("\r\n")) :]))
    opening = newline * max(0, 2 - ends) if before else ""
    closing = newline * (2 if after.strip() else 1)
    return document._replace(text=before + opening + section.strip().replace("\n", newline) + closing + after)


def _end_of_content(text: str) -> int:
    """Keep a Changelog ends with the definitions of its links, which stay last."""
    end = at = len(text)
    for line in reversed(text.splitlines(keepends=True)):
        if not re.match(_CLOSING, line):
            break
        at -= len(line)
        end = at if line.startswith("[") else end
    return end
