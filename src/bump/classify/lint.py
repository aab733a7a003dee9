"""`bump check`: the strict reading of a message."""

import re
from typing import NamedTuple

from bump.classify.body import own_lines
from bump.classify.gitmoji import gitmoji_level
from bump.classify.header import meant_type, parse_header, split_emoji, unwrap
from bump.classify.message import AUTOSQUASH, footers_of
from bump.classify.model import Rules
from bump.git.provenance import GIT_SQUASH

_WRITTEN_BY_GIT = (
    r"""(?:Revert|Reapply) "|Merge (?:(?:remote-tracking )?branch(?:es)?|tags?|commits?) '|Merge pull request """
    r"|Merge [0-9a-f]{7,} into |Merge \S*[:/]\S*(?: into \S+)?$|Merged in \S+ \(pull request "
)
SCISSORS = " ------------------------ >8 ------------------------"


class Complaint(NamedTuple):
    problem: str
    line: str
    column: int
    mended: str


def lint(message: str, rules: Rules) -> list[Complaint]:
    first = message.lstrip("\ufeff\r\n").partition("\n")[0].rstrip()
    if first.startswith((*AUTOSQUASH, GIT_SQUASH)) or re.match(_WRITTEN_BY_GIT, first):
        return []
    subject, body = unwrap(message)
    faults = footers_of(subject, own_lines(body), rules).faults
    complaints = _header_complaints(subject, rules)
    if not complaints and first[:1].isspace():
        complaints.append(Complaint("a space before the type", first, 0, subject))
    return complaints + [Complaint(fault.problem, fault.line, 0, fault.mended) for fault in faults]


def _header_complaints(subject: str, rules: Rules) -> list[Complaint]:
    emoji, text = split_emoji(subject)
    if not subject:
        return [Complaint("the message is empty", "", 0, "fix: <description>")]
    if not (header := parse_header(subject, rules)):
        if rules.gitmoji and emoji and text:
            return []
        guess = "feat" if gitmoji_level(emoji) > 1 or text.lower().startswith("add") else "fix"
        return [Complaint("no type, such as feat, fix or docs", subject, len(emoji), f"{emoji}{guess}: {text}")]
    meant = meant_type(header.type, rules)
    problems = [(len(header.lead), f"unknown type {header.type}; did you mean {meant}?")] if meant else []
    return [Complaint(problem, subject, column, header.mended(meant)) for column, problem in [*problems, *header.slips]]


def without_comments(text: str, marker: str) -> str:
    """What git will commit of a message file. With the `marker` "auto", git's own lines reveal it."""
    if marker == "auto":
        written = re.search(r"(?m)^([#;@!$%^&|:])(?:$|\r| -{24} >8)", text)
        marker = written[1] if written else "#"
    message = ("\n" + text).partition("\n" + marker + SCISSORS)[0]
    return "\n".join(line for line in message.split("\n")[1:] if not line.startswith(marker))
