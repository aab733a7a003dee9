"""The manifests of a uv, npm or Cargo workspace: where they are, what they are called, and whose they are."""

import posixpath
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from bump.formats.kinds import find
from bump.formats.locks import Ecosystem, canonical
from bump.formats.toml import dig
from bump.formats.values import Key
from bump.formats.yaml import yaml_values
from bump.files import Files
from bump.settings import Settings

_FILES: dict[Ecosystem, str] = {"python": "pyproject.toml", "npm": "package.json", "cargo": "Cargo.toml"}
_NAMES: dict[Ecosystem, list[Key]] = {
    "python": [("project", "name"), ("tool", "poetry", "name")],
    "npm": [("name",)],
    "cargo": [("package", "name")],
}
_CARGO_TABLES = ("dependencies", "dev-dependencies", "build-dependencies")


class Manifest(NamedTuple):
    ecosystem: Ecosystem
    path: str
    name: str
    package: str | None
    """None if it lies in no package's folder."""
    inherits: bool
    """Whether it takes its version from the Cargo workspace."""


def read_manifests(files: Files, settings: Settings) -> list[Manifest]:
    """Those of the root and of each package, and the members of any workspace that they declare."""
    owners = {package.path: name for name, package in settings.workspace.items()}
    found = []
    for ecosystem, file in _FILES.items():
        folders = list(dict.fromkeys([".", *owners]))
        for folder in folders:
            if (data := files.data(path := posixpath.normpath(f"{folder}/{file}"))) is None:
                continue
            name = next(filter(None, (dig(data, *key) for key in _NAMES[ecosystem])), "")
            inherits = dig(data, "package", "version", "workspace") is True
            owner = max((each for each in owners if path.startswith(f"{each}/")), key=len, default=".")
            found.append(Manifest(ecosystem, path, canonical(ecosystem, str(name)), owners.get(owner), inherits))
            folders += [member for member in _members(files, ecosystem, folder, data) if member not in folders]
    return found


def _members(files: Files, ecosystem: Ecosystem, folder: str, data: Any) -> list[str]:
    table = dig(data, "tool", "uv", "workspace") if ecosystem == "python" else dig(data, "workspace")
    patterns, excluded = _globs(dig(table, "members")), _globs(dig(table, "exclude"))
    if ecosystem == "cargo":
        # Cargo takes path dependencies for members too.
        patterns += [str(entry["path"]) for _, entry in cargo_dependencies(data) if "path" in entry]
    elif ecosystem == "npm":
        patterns = _globs(dig(data, "workspaces", "packages") or dig(data, "workspaces"))
        if files.usable(pnpm := posixpath.normpath(f"{folder}/pnpm-workspace.yaml")):
            patterns += [value.text for value in find(pnpm, files.text(pnpm), yaml_values, [("packages", "*")])]
        excluded = [pattern[1:] for pattern in patterns if pattern.startswith("!")]

    def expand(globs: list[str]) -> set[str]:
        return {
            posixpath.dirname(path) or "."
            for glob in globs
            for each in _alternatives(glob)
            for path in files.tree.glob(folder, posixpath.join(each, _FILES[ecosystem]))
        }

    members = sorted(expand(patterns) - expand(excluded))
    return [path for path in members if not path.startswith(("..", "/")) and "node_modules" not in path.split("/")]


def _alternatives(glob: str) -> list[str]:
    """npm takes `{apps,libs}/*`."""
    braces = re.fullmatch(r"([^{]*)\{([^{}]*)\}(.*)", glob)
    return [braces[1] + choice + braces[3] for choice in braces[2].split(",")] if braces else [glob]


def _globs(value: Any) -> list[str]:
    return [str(item) for item in value] if isinstance(value, list) else []


def cargo_dependencies(data: Any) -> Iterator[tuple[Key, dict[str, Any]]]:
    targets = dig(data, "target")
    places: list[Key] = [(), ("workspace",)]
    places += [("target", name) for name in targets] if isinstance(targets, dict) else []
    for key in ((*place, table) for place in places for table in _CARGO_TABLES):
        if isinstance(entries := dig(data, *key), dict):
            yield from (((*key, name), entry) for name, entry in entries.items() if isinstance(entry, dict))
