"""Which lock files a release touches, and what changes in each."""

import posixpath
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bump.ecosystems.base import Ecosystem, LockChanges, LockedRequirement, LockedVersion, Manifest
from bump.files import Tree
from bump.plan.workspace import Move, Rewrite


class LockEdit(NamedTuple):
    ecosystem: Ecosystem
    path: str
    changes: LockChanges
    packages: list[str]

    def applied_to(self, text: str) -> str:
        return self.ecosystem.edit_lock(self.path, text, self.changes)


def locks_above(tree: Tree, manifest: Manifest, names: Sequence[str]) -> Iterator[str]:
    """The tracked files of these names beside the manifest, and in the folders above it."""
    folder = manifest.path
    while folder:
        folder = posixpath.dirname(folder)
        paths = (posixpath.join(folder, name) for name in names)
        yield from (path for path in paths if tree.tracked(path) and tree.exists(path))


def lock_edits(tree: Tree, moves: Mapping[Manifest, Move], rewrites: Sequence[Rewrite]) -> Iterator[LockEdit]:
    locked: dict[str, list[Manifest]] = {}
    for manifest in dict.fromkeys([*moves, *(each.manifest for each in rewrites)]):
        for lock in locks_above(tree, manifest, manifest.ecosystem.locks):
            locked.setdefault(lock, []).append(manifest)
    for lock, manifests in locked.items():
        folders = {manifest: _folder_from(lock, manifest) for manifest in manifests}
        versions = [LockedVersion(each.name, folders[each], moves[each].new) for each in manifests if each in moves]
        requirements = [
            LockedRequirement(each.requirement, folders[each.manifest], each.text)
            for each in rewrites
            if each.manifest in folders
        ]
        packages = [each.package or "" for each in manifests]
        yield LockEdit(manifests[0].ecosystem, lock, LockChanges(versions, requirements), packages)


def _folder_from(lock: str, manifest: Manifest) -> str:
    # Both under one made-up root, so that the result does not depend on the current folder.
    return posixpath.relpath(posixpath.dirname(f"/{manifest.path}"), posixpath.dirname(f"/{lock}"))
