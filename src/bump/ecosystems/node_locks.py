"""The lock files of npm, pnpm and Bun."""

from collections.abc import Iterator

from bump.ecosystems.base import LockChanges, LockedRequirement
from bump.formats.json import json_values, jsonc_values
from bump.formats.kinds import find
from bump.formats.values import Key, Parser, Value, splice
from bump.formats.yaml import yaml_values

# pnpm files a peer dependency that it installs under one of these.
_PNPM_TABLES = ("dependencies", "devDependencies", "optionalDependencies")


def edit_npm(path: str, text: str, changes: LockChanges) -> str:
    new: dict[Key, str] = {}
    for locked in changes.versions:
        new["packages", _folder_key(locked.folder), "version"] = str(locked.version)
        if locked.folder == ".":
            new["version",] = str(locked.version)
    for each in changes.requirements:
        table, name = each.requirement.key
        new["packages", _folder_key(each.folder), table, name] = each.text
        if each.folder != "." and table != "peerDependencies":
            # lockfileVersion 2 says it twice.
            new["dependencies", each.requirement.manifest.name, "requires", name] = each.text
    return _set(path, text, json_values, new)


def edit_bun(path: str, text: str, changes: LockChanges) -> str:
    new: dict[Key, str] = {}
    for locked in changes.versions:
        new["workspaces", _folder_key(locked.folder), "version"] = str(locked.version)
    for each in changes.requirements:
        new["workspaces", _folder_key(each.folder), *each.requirement.key] = each.text
        # lockfileVersion 0 says it twice.
        new["packages", each.requirement.manifest.name, "1", *each.requirement.key] = each.text
    return _set(path, text, jsonc_values, new)


def downloaded_by_bun(path: str, text: str, changes: LockChanges) -> list[LockedRequirement]:
    keys: list[Key] = [("packages", each.requirement.name, "0") for each in changes.requirements]
    names = {value.key[1] for value in find(path, text, jsonc_values, keys) if "@workspace:" not in value.text}
    return [each for each in changes.requirements if each.requirement.name in names]


def edit_pnpm(path: str, text: str, changes: LockChanges) -> str:
    if not changes.requirements:
        return text  # it holds no project's version
    specifiers = _pnpm_values(path, text, [("*", "*", "specifier"), ("specifiers", "*")])
    replacements = []
    for each in changes.requirements:
        for value in specifiers.get((each.folder, each.requirement.name), ()):
            if value.text == each.requirement.text:
                needs_quotes = each.text.startswith(">") and text[value.start - 1] not in "'\""
                replacements.append((value, f"'{each.text}'" if needs_quotes else each.text))
    return splice(text, replacements)


def downloaded_by_pnpm(path: str, text: str, changes: LockChanges) -> Iterator[LockedRequirement]:
    keys = [(table, "*", *inner) for table in _PNPM_TABLES for inner in (["version"], [])]
    versions = _pnpm_values(path, text, keys)
    for each in changes.requirements:
        resolved = versions.get((each.folder, each.requirement.name), ())
        if any(not value.text.startswith(("link:", "file:")) for value in resolved):
            yield each


def _pnpm_values(path: str, text: str, keys: list[Key]) -> dict[tuple[str, str], list[Value]]:
    """By folder and dependency. `keys` start at a project, which older locks put at the top if it is the only one."""
    found: dict[tuple[str, str], list[Value]] = {}
    for value in find(path, text, yaml_values, [*keys, *(("importers", "*", *key) for key in keys)]):
        _, folder, _, name, *_ = value.key if value.key[0] == "importers" else ("importers", ".", *value.key)
        found.setdefault((folder, name), []).append(value)
    return found


def _set(path: str, text: str, parser: Parser, new: dict[Key, str]) -> str:
    # One parse is enough for a large file: a version or range needs no escapes, so it cannot leave its quotes.
    values = find(path, text, parser, list(new))
    return splice(text, ((value, new[value.key]) for value in values if value.key in new))


def _folder_key(folder: str) -> str:
    return "" if folder == "." else folder
