"""What the notes say of each change."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bump.classify.body import own_lines
from bump.classify.header import split_emoji, unwrap
from bump.classify.model import Change
from bump.formats.markdown import block, inline
from bump.git.commit import Commit
from bump.history.model import PROPOSED
from bump.links import TICKET, Links
from bump.safe_text import redact

_KEYWORD = r"(?i:clos(?:e[sd]?|ing)|fix(?:e[sd]|ing)?|resolv(?:e[sd]?|ing)|implement(?:s|ed|ing)?|refs?)"
_ISSUE = rf"(?:(?<![\w./-])(?:[\w.-]++/)++[\w.-]++)?#\d++\b|https?://[^\s<>]+?/issues/\d++|{TICKET}"
_CLOSING = rf"\b{_KEYWORD}:? +(?i:issues? +)?((?:(?:{_ISSUE})(?: *,? +and +| *,? *))+)|^Merge pull request (#\d+)"
_FOOTER = r"(BREAKING CHANGE|[A-Za-z][\w-]*)(?:: +| (?=#))(\S.*)"


class Entry(NamedTuple):
    """One change. Its text is already Markdown."""

    type: str
    scope: str
    description: str
    level: str
    notes: tuple[str, ...] = ()
    issues: tuple[str, ...] = ()
    sha: str = ""
    url: str = ""
    author: str = ""
    body: str = ""
    footers: Mapping[str, Sequence[str]] = {}


class Entries(NamedTuple):
    links: Links | None = None
    trackers: Mapping[str, str] = {}
    secrets: Sequence[str] = ()

    def of(self, commit: Commit, change: Change) -> Entry:
        sha = "" if commit.sha == PROPOSED else commit.sha
        named = re.findall(_ISSUE, change.description)
        return Entry(
            type=change.type,
            scope=self._inline(change.scope),
            description=self._inline(change.description),
            level=str(change.level),
            notes=tuple(map(self._block, change.notes)),
            issues=tuple(self._inline(f"({issue})")[1:-1] for issue in self._issues(commit) if issue not in named),
            sha=sha,
            url=self.links.commit(sha) if self.links and sha else "",
        )

    def in_full(self, commit: Commit, change: Change) -> Entry:
        """With what only a template shows."""
        body, footers = _split_footers(unwrap(commit.message)[1])
        values: dict[str, list[str]] = {}
        for token, value in footers:
            values.setdefault(token, []).append(self._block(value))
        return self.of(commit, change)._replace(
            author=self._inline(commit.author), body=self._block(body), footers=values
        )

    def _inline(self, text: str) -> str:
        # Before escaping, which would make a secret unrecognisable.
        return inline(redact(text, self.secrets), self._address)

    def _block(self, text: str) -> str:
        return block(redact(text, self.secrets), self._address)

    def _address(self, reference: str) -> str | None:
        if reference[0] in "#!":
            return self.links.reference(reference) if self.links else None
        tracker = self.trackers.get(reference.rpartition("-")[0])
        return tracker and tracker.replace("{ticket}", reference)

    def _issues(self, commit: Commit) -> list[str]:
        subject, _, body = commit.message.strip().partition("\n")
        # What a bot quotes from another project closes that project's issues.
        own = "\n".join(line.own for line in own_lines(body.replace("\r", ""))) if body else ""
        closed = " ".join(map("".join, re.findall(_CLOSING, f"{subject}\n{own}" if own or subject[:1] == "M" else "")))
        found = [*re.findall(_ISSUE, closed), *re.findall(r"#\d+", subject[-12:])]
        return [issue for issue in dict.fromkeys(found) if not re.fullmatch(TICKET, issue) or self._address(issue)]


def _split_footers(body: str) -> tuple[str, list[tuple[str, str]]]:
    """The footers begin with the first paragraph that starts with one."""
    text: list[str] = []
    footers: list[tuple[str, list[str]]] = []
    for line, starts_paragraph in _lines(body):
        footer = None if line[:1].isspace() else re.match(_FOOTER, split_emoji(line)[1])
        if footer and (starts_paragraph or footers):
            footers.append((footer[1], [footer[2]]))
        else:
            (footers[-1][1] if footers else text).append(line)
    return "\n".join(text), [(token, "\n".join(value)) for token, value in footers]


def _lines(body: str) -> Iterator[tuple[str, bool]]:
    previous = ""
    for line in body.split("\n"):
        yield line, not previous.strip()
        previous = line
