"""The manifests of a workspace, what they require of each other, and which of that a release breaks."""

import posixpath
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from bump.ecosystems import ECOSYSTEMS
from bump.ecosystems.base import Ecosystem, Manifest, Requirement
from bump.files import Files
from bump.formats.kinds import rewrite
from bump.settings import Settings
from bump.versions import Version


class Move(NamedTuple):
    """How the version of a manifest changes."""

    old: Version | None
    new: Version


class Rewrite(NamedTuple):
    """The new `text` of a requirement on the package `provider`, which binds the packages `dependents`."""

    requirement: Requirement
    text: str
    provider: str
    dependents: tuple[str, ...]

    @property
    def manifest(self) -> Manifest:
        return self.requirement.manifest

    @property
    def shown(self) -> str:
        return self.requirement.ranges.shown(self.requirement.name, self.text)

    def applied_to(self, manifest_text: str) -> str:
        parser, key = self.requirement.parser, self.requirement.key
        return rewrite(self.manifest.path, manifest_text, parser, [key], lambda _: self.text)


class Workspace:
    def __init__(self, files: Files, settings: Settings) -> None:
        self.files, self.settings = files, settings
        self._packages = {package.path: name for name, package in settings.workspace.items()}

    def owner(self, path: str) -> str | None:
        """The package with the deepest folder that holds the file."""
        while path:
            path = posixpath.dirname(path)
            if (path or ".") in self._packages:
                return self._packages[path or "."]
        return None

    @cached_property
    def manifests(self) -> list[Manifest]:
        """Those of the root and of each package, and the members of any workspace that they declare."""
        return [each for ecosystem in ECOSYSTEMS if ecosystem.manifest_name for each in self._manifests_of(ecosystem)]

    def _manifests_of(self, ecosystem: Ecosystem) -> Iterator[Manifest]:
        folders = list(dict.fromkeys([".", *self._packages]))
        seen = set(folders)
        for folder in folders:
            path = posixpath.normpath(f"{folder}/{ecosystem.manifest_name}")
            if manifest := ecosystem.manifest(self.files, path):
                yield manifest._replace(package=self.owner(path))
                members = [member for member in ecosystem.members(self.files, manifest) if member not in seen]
                folders += members
                seen.update(members)

    @cached_property
    def _requirements(self) -> dict[tuple[Ecosystem, str], list[Requirement]]:
        """By the project that they name."""
        found: dict[tuple[Ecosystem, str], list[Requirement]] = {}
        for manifest in self.manifests:
            for requirement in manifest.ecosystem.requirements(self.files, manifest):
                found.setdefault((manifest.ecosystem, requirement.name), []).append(requirement)
        return found

    def rewrites(self, moves: Mapping[Manifest, Move]) -> list[Rewrite]:
        """The requirements that allow a manifest's old version but not its new one."""
        found = []
        for provider, move in moves.items():
            for requirement in self._requirements.get((provider.ecosystem, provider.name), ()):
                if text := _moved(requirement, move):
                    found.append(Rewrite(requirement, text, provider.package or "", self._bound(requirement, provider)))
        return found

    def _bound(self, requirement: Requirement, provider: Manifest) -> tuple[str, ...]:
        manifests = provider.ecosystem.dependents(self.files, requirement, self.manifests)
        return tuple(sorted({each.package for each in manifests if each.package and each.package != provider.package}))


def _moved(requirement: Requirement, move: Move) -> str | None:
    text, ranges = requirement.text, requirement.ranges
    if not (span := ranges.span(text)):
        return None
    versions = text[span.start : span.end]
    if ranges.allows(versions, move.new):
        return None
    if move.old and not ranges.allows(versions, move.old):
        return None
    return text[: span.start] + ranges.moved(versions, move.new) + text[span.end :]
