"""The notes of one release, in the default style or through a template."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bump.changelog.document import starts_with_heading
from bump.classify.ranges import Verdict
from bump.errors import USAGE, BumpError
from bump.formats.markdown import block, inline
from bump.history.model import PROPOSED
from bump.links import Links
from bump.safe_text import redact
from bump.versions import Level, parse_version

_TITLES = {
    "breaking": "Breaking changes",
    "feat": "Features",
    "fix": "Fixes",
    "revert": "Reverts",
    "perf": "Performance",
    "refactor": "Refactoring",
    "docs": "Documentation",
    "deps": "Dependencies",
    "ci": "CI",
}
_CLOSES = r"(?im)^(?:(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?|refs?):? +((?:#\d+[, ]*)+)\s*$|Merge pull request (#\d+))"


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


class Group(NamedTuple):
    title: str
    entries: list[Entry]


class Heading(NamedTuple):
    package: str | None
    version: str
    tag: str
    previous_tag: str | None
    date: str


class Style(NamedTuple):
    """How this project writes notes. `template` is its path and its text."""

    links: Links | None = None
    template: tuple[str, str] | None = None
    secrets: Sequence[str] = ()

    def write(self, heading: Heading, verdicts: Sequence[Verdict], requirements: Iterable[str] = ()) -> str:
        entries = [entry for verdict in reversed(verdicts) if verdict.reading.level for entry in self._entries(verdict)]
        entries += [Entry("deps", "", inline(f"require `{text}`"), "patch") for text in requirements]
        links, previous = self.links, heading.previous_tag
        compare = links.compare(previous, heading.tag) if links and previous else ""
        if self.template:
            context = {"changes": entries, "groups": _grouped(entries), "compare_url": compare}
            text = _render(*self.template, heading._asdict() | context | {"url": links.url if links else ""})
        else:
            parts = [f"### {title}\n\n" + "\n".join(map(_item, found)).rstrip() for title, found in _grouped(entries)]
            footer = [f"[Compare with {inline(previous or '')}]({compare})"] if compare else []
            text = "\n\n".join([*(parts or ["No notable changes."]), *footer])
        return redact(text.strip(), self.secrets)

    def _entries(self, verdict: Verdict) -> Iterable[Entry]:
        commit, link = verdict.commit, self.links.reference if self.links else None
        sha = "" if commit.sha == PROPOSED else commit.sha
        found = re.findall(_CLOSES, commit.message) if "#" in commit.message else []
        numbers = dict.fromkeys(re.findall(r"#\d+", f"{found} {commit.subject[-12:]}"))

        def shown(text: str) -> str:
            # Before escaping, which would make a secret unrecognisable.
            return redact(text, self.secrets)

        for change in verdict.reading.changes:
            if change.level:
                named = re.findall(r"#\d+", change.description)
                yield Entry(
                    change.type,
                    inline(shown(change.scope)),
                    inline(shown(change.description), link),
                    str(change.level),
                    tuple(block(shown(note), link) for note in change.notes),
                    tuple(inline(f"({number})", link)[1:-1] for number in numbers if number not in named),
                    sha,
                    self.links.commit(sha) if self.links and sha else "",
                )


def titled(notes: str, version: str, date: str) -> str:
    """The notes as a section of a changelog. A template may have written the heading itself."""
    has_heading = (parsed := parse_version(version)) and starts_with_heading(notes[:500], parsed)
    return notes if has_heading else f"## [{version}] - {date}\n\n{notes}"


def _grouped(entries: Iterable[Entry]) -> list[Group]:
    groups: dict[str, list[Entry]] = {name: [] for name in _TITLES}
    for entry in entries:
        groups.setdefault("breaking" if entry.level == str(Level.MAJOR) else entry.type, []).append(entry)
    return [Group(_TITLES.get(name) or inline(name.capitalize()), found) for name, found in groups.items() if found]


def _item(entry: Entry) -> str:
    commit = f"[{entry.sha[:7]}]({entry.url})" if entry.url else entry.sha[:7]
    references = ", ".join(filter(None, (*entry.issues, commit)))
    scope = f"**{entry.scope}:** " if entry.scope else ""
    line = f"- {scope}{entry.description or 'no description'}" + (f" ({references})" if references else "")
    notes = [re.sub(r"(?m)^(?=.)", "  ", note) for note in entry.notes if note]
    return "\n\n".join([line, *notes]) + "\n" * bool(notes)


def _render(path: str, template: str, context: dict[str, object]) -> str:
    from jinja2 import StrictUndefined
    from jinja2.sandbox import ImmutableSandboxedEnvironment

    sandbox = ImmutableSandboxedEnvironment(undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    try:
        return sandbox.from_string(template).render(context)
    except Exception as error:  # a template can raise anything
        line = f" at line {error.lineno}" if hasattr(error, "lineno") else ""
        hint = f"Correct the template. It can use: {', '.join(context)}."
        raise BumpError(f"The changelog-template {path} failed{line}: {error}", hint, USAGE) from None
