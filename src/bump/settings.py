"""From the TOML of `bump.toml` or `[tool.bump]` to checked settings."""

import posixpath
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal

from bump.changelog.names import NEW_CHANGELOG
from bump.errors import USAGE, BumpError
from bump.formats.encoding import decode
from bump.formats.toml import dig, load_toml
from bump.links import TRACKER_KEY
from bump.listener import Listener
from bump.versions import LABEL, Scheme, parse_version

LevelName = Literal["none", "patch", "minor", "major"]
ForgeKind = Literal["github", "gitlab", "gitea", "forgejo", "bitbucket"]


def _dashed(name: str) -> str:
    return name.replace("_", "-")


class _Table:
    __pydantic_config__ = {"extra": "forbid", "alias_generator": _dashed}  # noqa: RUF012


@dataclass(frozen=True)
class VersionFile(_Table):
    path: str
    key: str | None = None
    pattern: str | None = None


@dataclass(frozen=True)
class Branch(_Table):
    pre: str | None = None


@dataclass(frozen=True)
class Hooks(_Table):
    before_commit: tuple[str, ...] = ()
    after_tag: tuple[str, ...] = ()
    after_release: tuple[str, ...] = ()


@dataclass(frozen=True)
class Package(_Table):
    """One releasable folder. In `Settings.workspace` its defaults are filled in and its paths start at the root."""

    path: str
    tag_format: str | None = None
    legacy_tag_formats: tuple[str, ...] = ()
    version_files: tuple[VersionFile, ...] = ()
    changelog: str | Literal[False] | None = None
    assets: tuple[str, ...] = ()

    def file(self, path: str) -> str:
        """`path` from the repository's root, whether it was written from there or from the package's folder."""
        return posixpath.normpath(path if path.startswith(self.path + "/") else posixpath.join(self.path, path))


@dataclass(frozen=True)
class Settings(_Table):
    tag_format: str | None = None
    legacy_tag_formats: tuple[str, ...] = ()
    ignore_tags: tuple[str, ...] = ()
    initial_version: str = "0.1.0"
    major_on_zero: bool = True
    scheme: Scheme = "semver"
    gitmoji: bool = False
    commit_message: str = "chore(release): {tag}"
    changelog: str | Literal[False] | None = None
    changelog_template: str | None = None
    assets: tuple[str, ...] = ()
    version_files: tuple[VersionFile, ...] = ()
    ignore_files: tuple[str, ...] = ()
    forge: ForgeKind | None = None
    forge_url: str | None = None
    types: Mapping[str, LevelName] = field(default_factory=dict)
    sections: Mapping[str, str | Literal[False]] = field(default_factory=dict)
    trackers: Mapping[str, str] = field(default_factory=dict)
    overrides: Mapping[str, str] = field(default_factory=dict)
    branches: Mapping[str, Branch] = field(default_factory=dict)
    hooks: Hooks = field(default_factory=Hooks)
    packages: Mapping[str, Package] = field(default_factory=dict)

    @property
    def folder(self) -> str:
        """Where the project is, from the repository's root."""
        return "."

    @cached_property
    def workspace(self) -> Mapping[str, Package]:
        """The packages, sorted by name. A single project is one package with the empty name."""
        whole = Package(self.folder, None, self.legacy_tag_formats, self.version_files, None, self.assets)
        return {name: self._filled(name, package) for name, package in sorted((self.packages or {"": whole}).items())}

    def _filled(self, name: str, package: Package) -> Package:
        package = replace(package, path=posixpath.normpath(package.path))
        tag_format = package.tag_format or self.tag_format or ("{name}-v{version}" if name else None)
        legacy = package.legacy_tag_formats or self.legacy_tag_formats
        changelog = self.changelog if package.changelog is None else package.changelog
        return Package(
            package.path,
            tag_format and tag_format.replace("{name}", name),
            tuple(form.replace("{name}", name) for form in legacy),
            tuple(replace(entry, path=package.file(entry.path)) for entry in package.version_files),
            changelog and package.file(changelog),
            tuple(map(package.file, package.assets)),
        )


@dataclass(frozen=True)
class _InSubfolder(Settings):
    subfolder: str = "."

    @property
    def folder(self) -> str:
        return self.subfolder


def in_subfolder(settings: Settings, folder: str) -> Settings:
    """The settings of a project in `folder`, where their paths start."""
    values = {entry.name: getattr(settings, entry.name) for entry in fields(Settings)}
    values["packages"] = {name: replace(each, path=f"{folder}/{each.path}") for name, each in settings.packages.items()}
    values["ignore_files"] = tuple(f"{folder}/{pattern}" for pattern in settings.ignore_files)
    values["changelog_template"] = settings.changelog_template and f"{folder}/{settings.changelog_template}"
    return _InSubfolder(**values, subfolder=folder)


def find_settings(read: Callable[[str], bytes | None]) -> tuple[str, Any] | None:
    """The name of the file that holds bump's settings, and their table."""
    own, shared = read("bump.toml"), read("pyproject.toml")
    table = dig(load_toml(shared or b"", "pyproject.toml"), "tool", "bump")
    if own is not None and table is not None:
        raise BumpError("Both bump.toml and [tool.bump] in pyproject.toml hold settings.", "Keep one of them.", USAGE)
    if own is not None:
        return "bump.toml", load_toml(own, "bump.toml")
    return None if table is None else ("pyproject.toml", table)


def load_settings(read: Callable[[str], bytes | None], listener: Listener) -> Settings:
    if not (found := find_settings(read)):
        return Settings()
    source, table = found
    if not str(table).isascii() and not (document := decode(read(source) or b"")).is_unicode:
        guess = "Windows-1252" if document.codec == "utf-8" else document.codec
        listener.warn(f"{source} is not UTF-8, so its settings are read as {guess}.")
    return parse_settings(source, table)


def parse_settings(source: str, table: Any) -> Settings:
    import json

    from pydantic import TypeAdapter, ValidationError

    try:
        # Through JSON, because strict mode takes lists for tuples and tables for dataclasses only from there.
        settings = TypeAdapter(Settings).validate_json(json.dumps(table, default=lambda date: [None]), strict=True)
    except ValidationError as error:
        first = error.errors()[0]
        raise _invalid(source, [str(part) for part in first["loc"]], first["type"], first["msg"]) from None
    for key, problem in _problems(settings):
        raise BumpError(f"{source}: {key} {problem}.", f"Correct {key} in {source}.", USAGE)
    return settings


def _invalid(source: str, place: list[str], kind: str, problem: str) -> BumpError:
    import difflib

    if "changelog" in place[-2:-1]:
        place, problem = place[:-1], "Input should be a path or false"
    if place[:1] == ["sections"] and len(place) > 2:
        place, problem = place[:2], "Input should be a title or false"
    key = ".".join(place) or "tool.bump"
    if kind != "unexpected_keyword_argument":
        problem = problem.replace("an object", "a table")
        return BumpError(f"{source}: {key}: {problem}.", f"Correct {key} in {source}.", USAGE)
    tables = {"hooks": Hooks, "branches": Branch, "packages": Package}
    table = VersionFile if "version-files" in place[:-1] else tables.get(place[0], Settings)
    known = [_dashed(entry.name) for entry in fields(table)]
    hint = f"The settings here are: {', '.join(known)}."
    if key == "tool":
        hint = "In bump.toml the settings stand at the top level, without [tool.bump]."
    elif nearest := difflib.get_close_matches(place[-1], known, 1):
        hint = f"Did you mean {nearest[0]}?"
    elif _dashed(place[-1]) in (_dashed(entry.name) for entry in fields(Settings)):
        hint = f"Move {place[-1]} up to the top level, above the first table."
    return BumpError(f"{source}: unknown setting {key}.", hint, USAGE)


def _problems(settings: Settings) -> Iterator[tuple[str, str]]:
    if not parse_version(settings.initial_version):
        yield "initial-version", "must be a version such as 0.1.0"
    if not settings.commit_message.strip() or re.search(r"\{(?!tag\}|version\})\w*\}", settings.commit_message):
        yield "commit-message", "must hold some text, and no placeholder but {tag} and {version}"
    if settings.forge_url and not re.fullmatch(r"https?://[^@\s]+", settings.forge_url):
        yield "forge-url", "must be an http or https address without credentials"
    for kind, title in settings.sections.items():
        if kind != kind.lower():
            yield f"sections.{kind}", "must be in lower case"
        if (kind == "breaking" and not title) or (title is not False and not title.strip()):
            yield f"sections.{kind}", "must be a title"
    for key, address in settings.trackers.items():
        if not re.fullmatch(TRACKER_KEY, key):
            yield f"trackers.{key}", "must be the letters before the number, such as ABC for ABC-12"
        if "{ticket}" not in address or not re.fullmatch(r"https?://[^\s<>()]+", address):
            yield f"trackers.{key}", "must be an http or https address with {ticket}"
    for sha in settings.overrides:
        if not re.fullmatch(r"[0-9a-fA-F]{4,64}", sha):
            yield f"overrides.{sha}", "must be the SHA of a commit, or its start"
    for name, branch in settings.branches.items():
        if branch.pre is not None and not re.fullmatch(LABEL, branch.pre):
            yield f"branches.{name}.pre", "must be a word such as rc or beta"
    if settings.packages and (settings.version_files or settings.assets):
        yield "version-files" if settings.version_files else "assets", "belongs under [packages.NAME] in a monorepo"
    owners: dict[tuple[str, str], str] = {}
    for name, package in settings.workspace.items():
        prefix = f"packages.{name}." if name else ""
        yield from ((prefix + key, problem) for key, problem in _package_problems(package))
        changelog = package.file(NEW_CHANGELOG) if package.changelog is None else package.changelog
        claims = {"path": package.path, "tag-format": package.tag_format, "changelog": changelog}
        for key, value in claims.items():
            if value and (owner := owners.setdefault((key, value), name)) != name:
                yield prefix + key, f"is the same as that of {owner}: {value}"


def _package_problems(package: Package) -> Iterator[tuple[str, str]]:
    formats = [("legacy-tag-formats", form) for form in package.legacy_tag_formats]
    for key, form in [("tag-format", package.tag_format or "{version}"), *formats]:
        sample = form.replace("{version}", "1.0.0")
        if form.count("{version}") != 1:
            yield key, "must hold {version} once"
        elif re.search(r"[\x00-\x20\x7f~^:?*\[\\{}]|\.\.|//|^[-/.]|/\.|[/.]$|\.lock(/|$)", sample):
            yield key, f"gives {sample}, which git does not allow as a tag"
    paths = [("version-files", entry.path) for entry in package.version_files]
    paths += [("path", package.path), ("changelog", package.changelog or ""), *(("assets", a) for a in package.assets)]
    for key, path in paths:
        if re.match(r"[/\\]|[A-Za-z]:|\.\.([/\\]|$)", path) or "\0" in path:
            yield key, f"leaves the repository: {path}"
    for entry in package.version_files:
        if entry.key is not None and entry.pattern is not None:
            yield "version-files", f"gives {entry.path} both a key and a pattern"
        if entry.pattern is not None and "{version}" not in entry.pattern:
            yield "version-files", f"has a pattern without {{version}} for {entry.path}"
