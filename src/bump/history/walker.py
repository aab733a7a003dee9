"""Finds each package's base and range in the commits that are here, and says what is missing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from bump.git.commit import Commit
from bump.git.graph import Graph
from bump.git.repository import Repository
from bump.history.model import PROPOSED, History, Line, Tag, Untagged
from bump.history.tags import Tags, raised_requirements, release_commit_pattern
from bump.settings import Settings

_MOST_ARGUMENTS = 450  # so many SHAs fit on a command line of Windows
_BATCH = 5000  # commits for one git process; a longer range keeps two cores busy

Paths = dict[str, list[str]]
"""The files that each commit changed."""


class Merge(NamedTuple):
    """How HEAD would land on the commits in `target`."""

    target: tuple[str, ...]
    squash: bool = False
    title: str | None = None


class Gap(NamedTuple):
    """What a shallow clone must fetch: more below `boundary`, or first `tagged` commits that may be the base."""

    boundary: frozenset[str]
    tagged: frozenset[str] = frozenset()


class Walker:
    def __init__(
        self, repo: Repository, settings: Settings, head: str, reverted_by: Callable[[Commit], Iterable[str]]
    ) -> None:
        self.repo, self.settings, self.head, self.reverted_by = repo, settings, head, reverted_by
        self.commits: dict[str, Commit] = {}
        self.own: list[str] = []

    def straight(self, tags: Tags) -> History | None:
        """The usual case in one `git log`: every commit since the highest tags descends from one commit."""
        bases = {name: _highest(found) for name, found in tags.versions.items()}
        groups = [{tag.commit for tag in highest} for highest in bases.values()]
        if {len(group) for group in groups} not in ({0}, {1}):
            return None
        tagged = {sha for group in groups for sha in group}
        if len(tagged) > _MOST_ARGUMENTS:
            return None
        start = self.repo.common_ancestors(tagged) if len(tagged) > 1 else tagged
        if tagged and len(start) != 1:
            return None
        self.commits = {commit.sha: commit for commit in self.repo.log(self.head, *(f"^{sha}" for sha in start))}
        commits = self.commits
        outside = {parent for commit in commits.values() for parent in commit.parents or [""] if parent not in commits}
        if start and (outside or {self.head}) != start:
            return None
        if any(sha not in commits for sha in tagged - start):
            return None
        graph = Graph({sha: commit.parents for sha, commit in commits.items()})
        paths = self._start_listing_paths(commits, graph)
        if any(sha not in commits for commit in commits.values() for sha in self.reverted_by(commit)):
            return None
        released = graph.reached_by(groups) if len(tagged) > 1 else {}
        return self._history(tags, graph, bases, list(commits), released, paths())

    def general(self, tags: Tags, merge: Merge | None) -> tuple[History | None, Gap | None]:
        """Any history, from the whole graph. A gap that comes with an answer may only hide a reverted commit."""
        tips = [self.head, *(merge.target if merge else ())]
        real = self.repo.graph(tips)
        boundary = frozenset(self.repo.shallow_boundary() & real.parents.keys())
        graph = self._merged(real, merge) if merge else real
        bases = {
            name: sorted(
                _highest(tag for tag in found if tag.commit in graph.parents),
                key=lambda tag: graph.position[tag.commit],
            )
            for name, found in tags.versions.items()
        }
        released = graph.reached_by([[tag.commit for tag in highest] for highest in bases.values()])
        unreleased = [sha for sha, mask in released.items() if mask != (1 << len(bases)) - 1]
        if boundary and not real.above(boundary, {*unreleased, *self.own} - {PROPOSED}):
            return None, Gap(boundary)
        if boundary and (gap := self._gap_for_higher_tags(tags, bases, real, tips, boundary)):
            return None, gap
        paths = self._start_listing_paths([*unreleased, *self.own], real)
        self._read([*unreleased, *self.own], real)
        if merge and PROPOSED in graph.parents:
            self.commits[PROPOSED] = self._proposed(merge, graph)
        older, all_found = self._read_reverted(unreleased, real)
        gap = Gap(boundary) if boundary and not (all_found and real.above(boundary, older)) else None
        # A commit that only a failed guess read may be off this history, and must not pass for an ancestor.
        self.commits = {sha: commit for sha, commit in self.commits.items() if sha in real.parents or sha == PROPOSED}
        return self._history(tags, graph, bases, unreleased, released, paths()), gap

    def _start_listing_paths(self, shas: Iterable[str], graph: Graph) -> Callable[[], Paths]:
        """Git's slowest job runs while the messages are read. Calling the result waits for it."""
        if not self.settings.packages:
            return dict

        from concurrent.futures import ThreadPoolExecutor

        real = [sha for sha in dict.fromkeys(shas) if sha != PROPOSED]
        batches = (real[start : start + _BATCH] for start in range(0, len(real), _BATCH))
        pool = ThreadPoolExecutor(max_workers=2)
        listings = pool.map(self.repo.paths_from_parents, ({sha: graph.parents[sha] for sha in b} for b in batches))
        pool.shutdown(wait=False)
        return lambda: {sha: paths for listing in listings for sha, paths in listing.items()}

    def _merged(self, graph: Graph, merge: Merge) -> Graph:
        self.own = graph.only([self.head], merge.target)
        if not self.own or merge.title is None:
            return graph
        if not merge.squash:
            return Graph({PROPOSED: (*merge.target, self.head), **graph.parents})
        own = set(self.own)
        return Graph({PROPOSED: merge.target} | {sha: each for sha, each in graph.parents.items() if sha not in own})

    def _proposed(self, merge: Merge, graph: Graph) -> Commit:
        squashed = [self.commits[sha] for sha in reversed(self.own)] if merge.squash else []
        listed = [f"* {commit.message.strip()}" for commit in squashed if len(commit.parents) < 2]
        return Commit(PROPOSED, graph.parents[PROPOSED], "\n\n".join([merge.title or "", *listed]))

    def _gap_for_higher_tags(
        self, tags: Tags, bases: Mapping[str, list[Tag]], graph: Graph, tips: list[str], boundary: frozenset[str]
    ) -> Gap | None:
        """A tag at or above the base that is not in sight may still lie below the shallow boundary."""
        tagged = {
            tag.commit
            for name, found in tags.versions.items()
            for tag in found
            if not tag.version.pre and tag.commit not in graph.parents
            if not bases[name] or tag.version >= bases[name][0].version
        }
        wider = self.repo.graph([*tips, *tagged]) if tagged else graph
        if wider.above(boundary, tagged):
            return None
        return Gap(
            frozenset(self.repo.shallow_boundary() & wider.parents.keys()), frozenset(tagged - wider.parents.keys())
        )

    def _read(self, shas: Iterable[str], graph: Graph) -> None:
        # A commit that was read at the shallow boundary has gained its parents since.
        known = {sha for sha, commit in self.commits.items() if commit.parents == graph.parents.get(sha)}
        wanted = [sha for sha in dict.fromkeys(shas) if sha not in known and sha != PROPOSED]
        self.commits.update((commit.sha, commit) for commit in self.repo.read(wanted))

    def _read_reverted(self, unreleased: list[str], graph: Graph) -> tuple[set[str], bool]:
        """Read the released commits that reverts name, with what they merged or revert in turn."""
        seen, newly, all_found = set(unreleased), unreleased, True
        while starts := {start for sha in newly for start in self.reverted_by(self.commits[sha])}:
            by_start = {sha[:size]: sha for size in set(map(len, starts)) for sha in graph.parents}
            found = [by_start[start] for start in starts if start in by_start]
            all_found &= len(found) == len(starts)
            newly = list({each for sha in found for each in (sha, *graph.brought(sha))} - seen)
            seen.update(newly)
            self._read(newly, graph)
        return seen.difference(unreleased), all_found

    def _history(
        self,
        tags: Tags,
        graph: Graph,
        bases: Mapping[str, list[Tag]],
        unreleased: list[str],
        released: Mapping[str, int],
        paths: Paths,
    ) -> History:
        commits = [self.commits[sha] for sha in unreleased]
        bits = {name: 1 << index for index, name in enumerate(bases)}
        base = {name: highest[0] if highest else None for name, highest in bases.items()}
        prereleases = {
            name: sorted(
                (
                    tag
                    for tag in tags.versions[name]
                    if tag.version.pre and tag.commit in graph.parents and not released.get(tag.commit, 0) & bits[name]
                    if not bases[name] or tag.version.final > bases[name][0].version
                ),
                key=lambda tag: tag.version.rank(self.settings.scheme),
            )
            for name in bases
        }
        latest = [[tag.commit for tag in found[-1:]] for found in prereleases.values()]
        shipped = graph.reached_by(latest) if any(latest) else {}
        is_release = release_commit_pattern(self.settings.commit_message).match
        releases = [commit for commit in commits if is_release(commit.message)]
        touched, unowned = self._assign(commits, paths)

        def without(found: Sequence[Commit], masks: Mapping[str, int], name: str) -> Sequence[Commit]:
            return [commit for commit in found if not masks[commit.sha] & bits[name]] if masks else found

        lines = {}
        for name in bases:
            own = without(touched[name], released, name)
            lines[name] = Line(tags.versions[name], base[name], prereleases[name], own, without(own, shipped, name))
        new = {sha for sha in tags.others.values() if sha in graph.parents and not released.get(sha)}
        untagged = [Untagged(commit, missing) for commit in releases if (missing := tags.missing(commit, base))]
        unowned = [commit for commit in unowned if not released.get(commit.sha)]
        return History(lines, self.commits, graph, unowned, untagged, list(tags.near_misses(new)))

    def _assign(self, commits: list[Commit], paths: Paths) -> tuple[dict[str, list[Commit]], list[Commit]]:
        if not self.settings.packages:
            return {"": commits}, []
        own = [commit for sha in self.own if len((commit := self.commits[sha]).parents) < 2]
        paths[PROPOSED] = [path for commit in own for path in paths[commit.sha]]
        return assign_to_packages(commits, paths, self.settings)


def _highest(tags: Iterable[Tag]) -> list[Tag]:
    """The highest stable version may have several tags: `v1.2.3`, `1.2.3`, `v1.2.3.post1`."""
    stable = [tag for tag in tags if not tag.version.pre]
    top = max((tag.version for tag in stable), default=None)
    return sorted((tag for tag in stable if tag.version == top), key=lambda tag: (not tag.name.startswith("v"), tag))


def assign_to_packages(
    commits: Iterable[Commit], paths: Mapping[str, list[str]], settings: Settings
) -> tuple[dict[str, list[Commit]], list[Commit]]:
    """The commits that touch each package, and those that touch none. A file belongs to the deepest folder."""
    folders = {package.path: name for name, package in settings.workspace.items()}

    @cache
    def owner(path: str) -> str | None:
        if path in folders or path == ".":
            return folders.get(path)
        return owner(path.rpartition("/")[0] or ".")

    touched: dict[str, list[Commit]] = {name: [] for name in settings.workspace}
    unowned = []
    for commit in commits:
        named = {*map(owner, paths[commit.sha]), *(name for name, _ in raised_requirements(commit))}
        owners = [name for name in named if name is not None and name in touched]
        for name in owners:
            touched[name].append(commit)
        if not owners:
            unowned.append(commit)
    return touched, unowned
