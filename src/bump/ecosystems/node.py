"""JavaScript: package.json, the workspaces of npm, pnpm and Yarn, and npm's lock files."""

import posixpath
import re
from collections.abc import Iterator

from bump.ecosystems.base import Ecosystem, LockChanges, Manifest, Requirement, member_folders, strings
from bump.ecosystems.search import Search, Source
from bump.files import Files
from bump.formats.json import json_values, unescaped
from bump.formats.kinds import Kind, find
from bump.formats.ranges import Ranges, Span
from bump.formats.toml import dig
from bump.formats.values import Key, splice
from bump.formats.yaml import yaml_values

_PACKAGE = Kind("package.json", json_values, [("version",)], "semver")
_TABLES = ("dependencies", "devDependencies", "peerDependencies", "optionalDependencies")
_PROTOCOL = "workspace:"


class NpmRanges(Ranges):
    def span(self, requirement: str) -> Span | None:
        versions = requirement.removeprefix(_PROTOCOL)
        return Span(len(requirement) - len(versions), len(requirement)) if super().span(versions) else None


class Node(Ecosystem):
    kinds = (_PACKAGE,)
    manifest_name = "package.json"
    locks = ("package-lock.json", "npm-shrinkwrap.json")
    unedited_locks = ("pnpm-lock.yaml", "yarn.lock", "bun.lock")

    def may_be_primary(self, search: Search, source: Source) -> bool:
        # A private package.json is often only there for the project's tools.
        return source.kind != _PACKAGE or not _is_private(search.files.data(source.path))

    def manifest(self, files: Files, path: str) -> Manifest | None:
        if (data := files.data(path)) is None:
            return None
        return Manifest(self, path, str(dig(data, "name") or ""), is_private=_is_private(data))

    def members(self, files: Files, manifest: Manifest) -> list[str]:
        data = files.data(manifest.path)
        globs = strings(dig(data, "workspaces", "packages") or dig(data, "workspaces"))
        pnpm = posixpath.normpath(f"{manifest.folder}/pnpm-workspace.yaml")
        if files.usable(pnpm):
            globs += [value.text for value in find(pnpm, files.text(pnpm), yaml_values, [("packages", "*")])]
        globs = [each for glob in globs for each in _without_braces(glob)]
        excluded = [glob[1:] for glob in globs if glob.startswith("!")]
        folders = member_folders(files, manifest, globs, excluded)
        return [folder for folder in folders if "node_modules" not in folder.split("/")]

    def requirements(self, files: Files, manifest: Manifest) -> Iterator[Requirement]:
        for value in find(manifest.path, files.text(manifest.path), json_values, [(table, "*") for table in _TABLES]):
            _, name = value.key
            yield Requirement(manifest, json_values, value.key, NpmRanges(), name, unescaped(value.text))

    def edit_lock(self, path: str, text: str, changes: LockChanges) -> str:
        new: dict[Key, str] = {}
        for locked in changes.versions:
            new["packages", _lock_key(locked.folder), "version"] = str(locked.version)
            if locked.folder == ".":
                new["version",] = str(locked.version)
        for each in changes.requirements:
            table, name = each.requirement.key
            new["packages", _lock_key(each.folder), table, name] = each.text
            if each.folder != "." and table != "peerDependencies":
                # lockfileVersion 2 says it twice.
                new["dependencies", each.requirement.manifest.name, "requires", name] = each.text
        # One parse is enough for a large file: a version or range needs no escapes, so it cannot leave its quotes.
        values = find(path, text, json_values, list(new))
        return splice(text, ((value, new[value.key]) for value in values if value.key in new))


def _is_private(package: object) -> bool:
    return dig(package, "private") in (True, "true")


def _lock_key(folder: str) -> str:
    return "" if folder == "." else folder


def _without_braces(glob: str) -> list[str]:
    """`{apps,libs}/*` is two globs."""
    braces = re.fullmatch(r"(?P<before>[^{]*)\{(?P<choices>[^{}]*)\}(?P<after>.*)", glob)
    if not braces:
        return [glob]
    return [braces["before"] + choice + braces["after"] for choice in braces["choices"].split(",")]
