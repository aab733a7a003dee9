"""The table of version files, and the edit that changes only a version's bytes."""

import posixpath
import re
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from bump.errors import USAGE, BumpError
from bump.formats.encoding import guess_undecoded
from bump.formats.json import json_values
from bump.formats.plain import ini_values, pattern_values, whole_file
from bump.formats.python import python_values
from bump.formats.toml import toml_values
from bump.formats.values import Key, Parser, Value, splice, unreadable
from bump.formats.xml import xml_values
from bump.formats.yaml import yaml_values
from bump.versions import Scheme, Version, parse_declared


class Kind(NamedTuple):
    """Where files called `name` keep their version. Without a `scheme`, they spell it as the tags do."""

    name: str
    parser: Parser
    keys: Sequence[Key]
    scheme: Scheme | None = None
    keeps_build: bool = False


KINDS = (
    Kind("pyproject.toml", toml_values, [("project", "version")], "pep440"),
    Kind("pyproject.toml", toml_values, [("tool", "poetry", "version")], "pep440"),
    Kind("setup.cfg", ini_values, [("metadata", "version")], "pep440"),
    Kind("setup.py", python_values, [("setup", "version")], "pep440"),
    Kind("Cargo.toml", toml_values, [("package", "version")], "semver"),
    Kind("Cargo.toml", toml_values, [("workspace", "package", "version")], "semver"),
    Kind("package.json", json_values, [("version",)], "semver"),
    Kind("pom.xml", xml_values, [("project", "version")], "semver"),
    Kind("gradle.properties", ini_values, [("version",)], "semver"),
    Kind("*.csproj", xml_values, [("Project", "PropertyGroup", "Version")], "semver"),
    Kind("*.csproj", xml_values, [("Project", "PropertyGroup", "VersionPrefix")], "semver"),
    Kind("pubspec.yaml", yaml_values, [("version",)], "semver", keeps_build=True),
    Kind("Chart.yaml", yaml_values, [("version",)], "semver"),
    Kind("VERSION", whole_file, []),
    Kind("version.txt", whole_file, []),
    Kind("CITATION.cff", yaml_values, [("version",)]),
)
MODULE = Kind("*.py", python_values, [("__version__",)], "pep440")

_PARSERS: dict[str, Parser] = {
    ".toml": toml_values,
    ".json": json_values,
    ".py": python_values,
    **dict.fromkeys((".yaml", ".yml", ".cff"), yaml_values),
    **dict.fromkeys((".xml", ".csproj", ".fsproj", ".vbproj", ".props", ".targets", ".nuspec"), xml_values),
    **dict.fromkeys((".cfg", ".ini", ".properties"), ini_values),
}


def listed_kinds(path: str, key: str | None, pattern: str | None) -> list[Kind]:
    """The ways to read a `version-files` entry, to be tried in order."""
    name = posixpath.basename(path)
    known = [kind for kind in (*KINDS, MODULE) if fnmatchcase(name, kind.name)]
    scheme = known[0].scheme if known else None
    if pattern is not None:
        return [Kind(name, pattern_values, [(pattern,)], scheme)]
    extension = posixpath.splitext(name)[1].lower()
    if key is None:
        return known or [Kind(name, json_values if extension == ".json" else whole_file, [("version",)])]
    if extension not in _PARSERS:
        hint = f"A key works in {', '.join(_PARSERS)} files. Give this one a pattern."
        raise BumpError(f"version-files gives a key for {path}, whose format is unknown.", hint, USAGE)
    steps = tuple(quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^.\[\]]+)', key)) or ("",)
    # In a properties file the dots belong to the name.
    keys = [steps, (key,)] if _PARSERS[extension] is ini_values and len(steps) > 1 else [steps]
    return [Kind(name, _PARSERS[extension], keys, scheme, any(kind.keeps_build for kind in known))]


def find(path: str, text: str, parser: Parser, keys: Sequence[Key]) -> list[Value]:
    try:
        return parser(guess_undecoded(text), keys)
    except (ValueError, RecursionError, MemoryError) as error:
        raise unreadable(path, error) from None


def rewrite(path: str, text: str, parser: Parser, keys: Sequence[Key], new: Callable[[Value], str]) -> str:
    """Replace the values at `keys`, and accept the result only if it parses and reads back as intended."""
    replacements = [(value, new(value)) for value in find(path, text, parser, keys)]
    # A value's text may be a guess at bytes in a legacy code page, so one that stays is not written back.
    edited = splice(text, (pair for pair in replacements if pair[0].text != pair[1]))
    if edited != text:
        wanted = [(value.key, replacement) for value, replacement in replacements]
        if [(value.key, value.text) for value in find(path, edited, parser, keys)] != wanted:
            raise BumpError(
                f"{path} would not read back as {replacements[0][1]} after the edit.",
                "Point version-files at the value with a key, or choose a plainer prerelease label.",
            )
    return edited


def stamp(path: str, text: str, kind: Kind, version: Version, scheme: Scheme) -> str:
    spelled = spelling(path, kind, version, scheme)

    def new(old: Value) -> str:
        if not parse_declared(old.text):
            return old.text  # a formula beside the version, such as MSBuild's `$(Version)-ci`
        prefix = old.text[0] if old.text[0] in "vV" else ""
        _, plus, build = old.text.partition("+")
        return prefix + spelled + (plus + build if kind.keeps_build else "")

    return rewrite(path, text, kind.parser, kind.keys, new)


def spelling(path: str, kind: Kind, version: Version, scheme: Scheme) -> str:
    if (spelled := version.spell(kind.scheme or scheme)) is None:
        raise BumpError(
            f"{path} cannot spell {version}: PEP 440 has no prerelease label {version.label}.",
            "Use alpha, beta, rc or dev.",
        )
    return spelled
