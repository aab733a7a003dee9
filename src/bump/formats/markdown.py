"""Commit text as Markdown that shows that text. Only code and simple lists keep a meaning."""

import re
import textwrap
from collections.abc import Callable, Iterator

from bump.links import TICKET
from bump.safe_text import printable

Linker = Callable[[str], str | None]
"""The address of a reference such as `#12` or `ABC-12`."""

_SPECIAL = re.compile(
    rf"(?P<reference>(?<![\w&/!#])[#!][0-9]{{1,9}}\b|{TICKET})|(?<=[^\W_])_++(?=[^\W_])|&#?\w+;|_+|[\\`*\[\]<~$]"
)
_FENCE = re.compile(r"\s*(`{3,}|~{3,})[ \t]*([\w+-]*)\s*$")


def inline(text: str, link: Linker | None = None) -> str:
    """One line, safe also at the start of a line or of a list item."""
    text = printable(text).replace("\t", " ").replace("\n", " ").strip()
    alone = {mark for mark in "~$" if text.count(mark) == 1}

    def escape(match: re.Match[str]) -> str:
        found = match[0]
        if match["reference"]:
            return f"[{found}]({url})" if link and (url := link(found)) else found
        if found[0] == "_":
            before, after = match.string[match.start() - 1 : match.start()], match.string[match.end() :][:1]
            return found if before.isalnum() and after.isalnum() else "\\_" * len(found)
        if found[0] in "<&":
            return "&lt;" if found == "<" else "&amp;" + found[1:]
        return found if found in alone else "\\" + found

    escaped = "".join(part if is_code else _SPECIAL.sub(escape, part) for part, is_code in _code_spans(text))
    # A leading slash is a quick action on GitLab.
    return re.sub(r"^(?:[0-9]+(?=[.)](?: |$))|(?=[#>+=/|:-]))", r"\g<0>\\", escaped)


def _code_spans(text: str) -> Iterator[tuple[str, bool]]:
    runs = list(re.finditer(r"`+", text))
    closer: dict[int, re.Match[str]] = {}
    next_of_length: dict[int, re.Match[str]] = {}
    for run in reversed(runs):
        if len(run[0]) in next_of_length:
            closer[run.start()] = next_of_length[len(run[0])]
        next_of_length[len(run[0])] = run
    position = 0
    for run in runs:
        if run.start() >= position and run.start() in closer:
            yield text[position : run.start()], False
            position = closer[run.start()].end()
            yield text[run.start() : position], True
    yield text[position:], False


def block(text: str, link: Linker | None = None) -> str:
    """Paragraphs, bullet lists and fenced code, such as the note on a breaking change."""
    lines: list[str] = []
    remaining = iter(_fenced(printable(text)).split("\n"))
    for line in remaining:
        if fence := _FENCE.match(line):
            code = []
            for inner in remaining:
                if inner.strip().startswith(fence[1]) and not inner.strip().strip(fence[1][0]):
                    break
                code.append(inner.rstrip())
            ticks = "`" * max([3, *(len(run) + 1 for run in re.findall(r"`+", "\n".join(code)))])
            lines += [ticks + fence[2], *code, ticks]
        elif bullet := re.match(r"\s*[-*+] +(\S.*)", line):
            lines.append("- " + (inline(bullet[1], link) or "\\-"))
        elif line.strip() or lines[-1:] != [""]:
            lines.append(inline(line, link))
    return "\n".join(lines).strip("\n")


def _fenced(text: str) -> str:
    """With a fence around each indented block that is no list, since the indentation would be lost."""

    def fence(match: re.Match[str]) -> str:
        if not (code := match["code"]) or re.match(r"\s*[-*+] ", code):
            return match[0]
        ticks = "`" * max([3, *(len(run) + 1 for run in re.findall(r"`+", code))])
        return f"{ticks}\n{textwrap.dedent(code)}\n{ticks}"

    fenced = r"^[ \t]*+(?P<fence>`{3,}+|~{3,}+)(?s:.*?)(?:^[ \t]*+(?P=fence)|\Z)"
    indented = r"(?:\A|(?<=\n\n)|(?<=:\n))(?P<code>(?: {4}|\t).*+(?:\n++(?: {4}|\t).*+)*+)"
    return re.sub(f"(?m){indented}|{fenced}", fence, text) if "    " in text or "\t" in text else text


def without_mentions(markdown: str) -> str:
    """A zero-width space after each `@`, so that nobody is notified."""
    return re.sub(r"@(?=[\w\\])", "@\u200b", markdown)


def shortened(markdown: str, limit: int, full_url: str = "") -> str:
    """At most `limit` bytes, which is within the limit however a forge counts characters."""
    if len(markdown.encode()) <= limit:
        return markdown
    ending = (
        f"\n\n[These notes are shortened. Read the rest in the changelog.]({full_url})"
        if full_url
        else "\n\n(shortened)"
    )
    # At the end of a line: a cut inside a code span would turn its content into markup.
    kept = markdown.encode()[: limit - len(ending.encode())].decode(errors="ignore").rpartition("\n")[0]
    return kept.rstrip() + ending
