"""What a message says, and the rules that give it a level."""

from collections.abc import Mapping
from typing import NamedTuple

from bump.versions import Level, Version

_WITHOUT_LEVEL = ("build", "chore", "ci", "docs", "perf", "refactor", "style", "test")
_DEFAULT_LEVELS = {"feat": Level.MINOR, "fix": Level.PATCH, "revert": Level.PATCH}


class Change(NamedTuple):
    """One entry of the notes. `type` is empty for an untyped header; `notes` explain a breaking change."""

    type: str
    scope: str
    description: str
    level: Level
    notes: tuple[str, ...] = ()


class Revert(NamedTuple):
    """What a revert names: commits, and a subject that stands inside `depth` reverts."""

    shas: tuple[str, ...]
    subject: str
    depth: int
    scope: str = ""
    breaking: bool = False


class Reading(NamedTuple):
    """What one commit message says. A squash that lists its commits has several `changes`."""

    level: Level
    reason: str
    changes: tuple[Change, ...] = ()
    warnings: tuple[str, ...] = ()
    release_as: Version | None = None
    revert: Revert | None = None


class Rules:
    """The level of each known type, and whether an emoji alone has one."""

    def __init__(self, types: Mapping[str, str] | None = None, gitmoji: bool = False) -> None:
        custom = {name.lower(): Level[level.upper()] for name, level in (types or {}).items()}
        self.levels = dict.fromkeys(_WITHOUT_LEVEL, Level.NONE) | _DEFAULT_LEVELS | custom
        self.releasing = tuple(name for name, level in self.levels.items() if level)
        self.reasons = {name: reason_for(name, level) for name, level in self.levels.items()}
        self.gitmoji = gitmoji


def reason_for(word: str, level: Level) -> str:
    return f"{word} is a {level}" if level else f"{word} releases nothing"
