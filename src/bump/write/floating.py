"""Floating tags, such as `v1`: where they belong on the remote, and the leases under which they move."""

from collections.abc import Collection
from typing import NamedTuple

from bump.git.repository import Refs, Repository
from bump.history.subtrees import without_subtrees
from bump.history.tags import Tags, floating_tags
from bump.write.site import Site


class FloatingMove(NamedTuple):
    name: str
    commit: str
    old: str
    """The object that the remote's tag names. Empty if there is none."""

    @property
    def refspec(self) -> str:
        return f"{self.commit}:refs/tags/{self.name}"

    @property
    def lease(self) -> str:
        return f"--force-with-lease=refs/tags/{self.name}:{self.old}"


def is_forward(repo: Repository, refs: Refs, name: str, commit: str) -> bool:
    """False if the tag is on that commit already, or someone has put it on a later one."""
    current = refs.commits.get(f"refs/tags/{name}")
    return not (current and repo.has(current) and repo.contains(current, commit))


def moves_on_remote(site: Site, released: Collection[str]) -> list[FloatingMove]:
    """Decided from one listing of the remote, so a release that has arrived there since breaks the lease."""
    if not any(package.floating_tags for package in site.settings.workspace.values()):
        return []
    theirs, ours = site.remote.refs(), site.repo.refs().tags
    new = {name: ours[name] for name in released if name in ours}
    known = Tags(theirs.tags | new, site.settings)
    if new and not site.repo.shallow_boundary():
        without_subtrees(site.repo, site.repo.graph(new.values()), known)
    return [
        FloatingMove(name, tag.commit, theirs.tag_objects.get(name, ""))
        for package, tags in known.versions.items()
        for tag in tags
        if tag.name in released
        for name in floating_tags(site.settings.workspace[package], tag.version, tags)
        if is_forward(site.repo, theirs, name, tag.commit)
    ]
