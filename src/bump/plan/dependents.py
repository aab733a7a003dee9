"""What the manifests of a workspace require of each other, and which of that a release breaks."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from bump.formats.json import json_values, unescaped
from bump.formats.kinds import find, rewrite
from bump.formats.locks import canonical
from bump.formats.requirements import PEP508, Dialect, allows, moved, range_of
from bump.formats.toml import toml_values
from bump.formats.values import Key, Parser
from bump.files import Files
from bump.plan.manifests import Manifest, cargo_dependencies, read_manifests
from bump.settings import Settings
from bump.versions import Version

_PEP508_KEYS = [
    ("project", "dependencies", "*"),
    ("project", "optional-dependencies", "*", "*"),
    ("dependency-groups", "*", "*"),
    ("build-system", "requires", "*"),
    ("tool", "uv", "dev-dependencies", "*"),
]
_POETRY_KEYS = [
    ("tool", "poetry", *table, "*", *inner)
    for table in (["dependencies"], ["dev-dependencies"], ["group", "*", "dependencies"])
    for inner in ([], ["version"])
]
_NPM_KEYS = [(table, "*") for table in ("dependencies", "devDependencies", "peerDependencies", "optionalDependencies")]


class Need(NamedTuple):
    """The requirement `text`, at `key` in a manifest, on the project called `name`."""

    manifest: Manifest
    key: Key
    dialect: Dialect
    name: str
    text: str

    @property
    def parser(self) -> Parser:
        return json_values if self.dialect == "npm" else toml_values


class Rewrite(NamedTuple):
    need: Need
    text: str
    provider: str
    dependents: tuple[str, ...]

    def applied_to(self, manifest: str) -> str:
        return rewrite(self.need.manifest.path, manifest, self.need.parser, [self.need.key], lambda _: self.text)

    @property
    def shown(self) -> str:
        return self.text.partition(";")[0].strip() if self.need.dialect == "pep508" else f"{self.need.name} {self.text}"


class Workspace:
    def __init__(self, files: Files, settings: Settings) -> None:
        self.files, self.settings = files, settings

    @cached_property
    def manifests(self) -> list[Manifest]:
        return read_manifests(self.files, self.settings)

    @cached_property
    def _needs(self) -> list[Need]:
        siblings = {(manifest.ecosystem, manifest.name) for manifest in self.manifests}
        needs = (need for manifest in self.manifests for need in self._needs_of(manifest))
        return [need for need in needs if (need.manifest.ecosystem, need.name) in siblings]

    def _needs_of(self, manifest: Manifest) -> Iterator[Need]:
        path, text = manifest.path, self.files.text(manifest.path)
        if manifest.ecosystem == "npm":
            for value in find(path, text, json_values, _NPM_KEYS):
                yield Need(manifest, value.key, "npm", value.key[1], unescaped(value.text))
        elif manifest.ecosystem == "cargo":
            for key, entry in cargo_dependencies(self.files.data(path)):
                if "path" in entry and isinstance(entry.get("version"), str):
                    name = str(entry.get("package", key[-1]))
                    yield Need(manifest, (*key, "version"), "cargo", name, entry["version"].strip())
        else:
            for value in find(path, text, toml_values, _PEP508_KEYS + _POETRY_KEYS):
                if value.key[:2] == ("tool", "poetry"):
                    name = value.key[-2 if value.key[-1] == "version" else -1]
                    yield Need(manifest, value.key, "poetry", canonical("python", name), value.text)
                elif match := re.match(PEP508, value.text):
                    yield Need(manifest, value.key, "pep508", canonical("python", match["name"]), value.text)

    def rewrites(self, moves: Mapping[Manifest, tuple[Version | None, Version]]) -> list[Rewrite]:
        """The requirements that allow a manifest's old version but not its new one."""
        by_name = {(manifest.ecosystem, manifest.name): manifest for manifest in moves}
        found = []
        for need in self._needs if moves else []:
            provider = by_name.get((need.manifest.ecosystem, need.name))
            if not provider or not (span := range_of(need.dialect, need.text)):
                continue
            (old, new), versions = moves[provider], need.text[span[0] : span[1]]
            if not allows(need.dialect, versions, new) and (old is None or allows(need.dialect, versions, old)):
                text = need.text[: span[0]] + moved(need.dialect, versions, new) + need.text[span[1] :]
                dependents = self._dependents(need) - {provider.package}
                found.append(Rewrite(need, text, provider.package or "", tuple(sorted(filter(None, dependents)))))
        return found

    def _dependents(self, need: Need) -> set[str | None]:
        if need.key[0] != "workspace":
            return {need.manifest.package}
        return {
            manifest.package
            for manifest in self.manifests
            if manifest.ecosystem == "cargo"
            for key, entry in cargo_dependencies(self.files.data(manifest.path))
            if entry.get("workspace") is True and key[-1] == need.key[-2]
        }
