"""What the walker hands on: plain values, with no git behind them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bump.git.commit import Commit
from bump.git.graph import Graph
from bump.versions import Version

PROPOSED = "0" * 40
"""The SHA of the merge or squash that a preview imagines."""


class Tag(NamedTuple):
    name: str
    version: Version
    commit: str


class Line(NamedTuple):
    """The history of one package since its last stable release."""

    tags: Sequence[Tag]
    """All its version tags, reachable or not."""
    base: Tag | None
    prereleases: Sequence[Tag]
    """Those in the range, lowest first."""
    commits: Sequence[Commit]
    """The commits in the range that touch it, newest first."""
    fresh: Sequence[Commit]
    """Those of them that the highest prerelease does not hold."""

    @property
    def last(self) -> Tag | None:
        return self.prereleases[-1] if self.prereleases else self.base


class Untagged(NamedTuple):
    """A release commit, and by package the versions that it names and that have no tag."""

    commit: Commit
    versions: Mapping[str, Version]


class History(NamedTuple):
    lines: Mapping[str, Line]
    commits: Mapping[str, Commit]
    """Every commit that was read: the ranges, and the older commits that they revert."""
    graph: Graph
    unowned: Sequence[Commit] = ()
    """New commits that touch no package."""
    untagged: Sequence[Untagged] = ()
    """Those in the range, newest first."""
    warnings: Sequence[str] = ()
