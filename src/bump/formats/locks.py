"""The entries that a project has in its own lock file."""

import re
import tomllib
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

from bump.errors import BumpError
from bump.formats.encoding import guess_undecoded
from bump.formats.json import json_values
from bump.formats.kinds import find, rewrite
from bump.formats.toml import dig, toml_values
from bump.formats.values import Key, splice, unreadable

Ecosystem = Literal["python", "npm", "cargo"]
LOCKS: dict[Ecosystem, tuple[str, ...]] = {
    "python": ("uv.lock",),
    "cargo": ("Cargo.lock",),
    "npm": ("package-lock.json", "npm-shrinkwrap.json"),
}


class Entry(NamedTuple):
    """A package's new version. `folder` starts at the lock file."""

    name: str
    folder: str
    version: str


def canonical(ecosystem: Ecosystem, name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower() if ecosystem == "python" else name


def edit_npm_lock(path: str, text: str, entries: list[Entry], ranges: Mapping[tuple[str, Key], str]) -> str:
    """`ranges` holds the rewritten requirements, by their manifest's folder and their key in it."""
    new: dict[Key, str] = {}
    names = {entry.folder: entry.name for entry in entries}
    for entry in entries:
        new["packages", "" if entry.folder == "." else entry.folder, "version"] = entry.version
        if entry.folder == ".":
            new["version",] = entry.version
    for (folder, key), requirement in ranges.items():
        new[("packages", "" if folder == "." else folder, *key)] = requirement
        if folder != "." and folder in names and key[0] != "peerDependencies":
            new["dependencies", names[folder], "requires", key[1]] = requirement  # lockfileVersion 2 says it twice
    # One parse is enough for a large file: a version or range needs no escapes, so it cannot leave its quotes.
    values = find(path, text, json_values, list(new))
    return splice(text, ((value, new[value.key]) for value in values if value.key in new))


def edit_uv_lock(path: str, text: str, entries: list[Entry]) -> str:
    versions = {(entry.name, entry.folder): entry.version for entry in entries}

    def version_of(package: dict[str, Any]) -> str | None:
        folder = next(filter(None, (dig(package, "source", kind) for kind in ("editable", "virtual", "directory"))), "")
        return versions.get((str(package.get("name")), str(folder)))

    return _edit_packages(path, text, entries, version_of)


def edit_cargo_lock(path: str, text: str, entries: list[Entry]) -> str:
    versions = {entry.name: entry.version for entry in entries}
    return _edit_packages(
        path, text, entries, lambda package: None if "source" in package else versions.get(str(package.get("name")))
    )


def _edit_packages(
    path: str, text: str, entries: list[Entry], version_of: Callable[[dict[str, Any]], str | None]
) -> str:
    """Only the `[[package]]` tables with a wanted name are taken apart, so a large file is parsed once, at the end."""
    tables = re.split(r"(?m)^(?=[ \t]*\[\[[ \t]*package[ \t]*\]\])", text)
    named = re.compile(rf"""name[ \t]*=[ \t]*["'](?:{"|".join(re.escape(entry.name) for entry in entries)})["']""")
    # Cargo refers to a package as "name version" where the name alone is ambiguous.
    references: dict[str, str] = {}
    try:
        for index, table in enumerate(tables):
            if index and named.search(table):
                package = tomllib.loads(guess_undecoded(table))["package"][0]
                if "version" in package and (version := version_of(package)):
                    references[f"{package['name']} {package['version']}"] = f"{package['name']} {version}"
                    tables[index] = _set(path, table, ("version",), {str(package["version"]): version})
        if references:
            referring = re.compile("|".join(map(re.escape, references)))
            key = ("dependencies", "*")
            tables = [_set(path, table, key, references) if referring.search(table) else table for table in tables]
        edited = "".join(tables)
        tomllib.loads(guess_undecoded(edited))
    except (ValueError, RecursionError, BumpError) as error:
        find(path, text, toml_values, [])  # its message counts lines from the top of the file, not of a table
        raise unreadable(path, error) from None
    return edited


def _set(path: str, table: str, key: Key, new: Mapping[str, str]) -> str:
    return rewrite(path, table, toml_values, [("package", "0", *key)], lambda value: new.get(value.text, value.text))
