"""Finds the files that declare a package's version, and which of them leads."""

import posixpath
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count, islice
from typing import Any, NamedTuple

from bump.errors import BumpError
from bump.formats.kinds import KINDS, MODULE, Kind, find, listed_kinds
from bump.formats.plain import ini_values, pattern_values, regex_values, whole_file
from bump.formats.toml import dig, toml_values
from bump.formats.values import Key, Parser, Value
from bump.formats.xml import maven_values, xml_values
from bump.files import Files
from bump.safe_text import one_line
from bump.settings import Package, VersionFile
from bump.versions import Version, parse_declared

_VERSION_MODULES = ("__init__.py", "_version.py", "__about__.py", "__version__.py", "version.py")
_FROM_GIT = r"setuptools[_-]scm|hatch-vcs|flit[_-]scm|versioningit|versioneer|dynamic-versioning|git-versioning|pbr"
_PLAIN_PYTHON = Kind("*", whole_file, [], "pep440")
_PYPROJECT_NAMES = [
    ("project", "name"),
    ("tool", "poetry", "name"),
    ("tool", "poetry", "packages", "0", "include"),
    ("tool", "hatch", "build", "targets", "wheel", "packages", "0"),
    ("tool", "setuptools", "packages", "0"),
    ("tool", "uv", "build-backend", "module-name"),
]
_NAMES: list[tuple[str, Parser, Sequence[Key]]] = [
    ("pyproject.toml", toml_values, _PYPROJECT_NAMES),
    ("setup.cfg", ini_values, [("metadata", "name")]),
    ("setup.py", MODULE.parser, [("setup", "name")]),
]
_MAVEN_MODULES = [("modules", "module"), ("subprojects", "subproject"), ("profiles", "profile", "modules", "module")]


class Source(NamedTuple):
    """A place that declares a version."""

    path: str
    kind: Kind
    version: Version
    listed: bool = False

    def holds(self, versions: Collection[Version]) -> bool:
        # By spelling too: a Python file says `1.0.0a1` for the tag `1.0.0-a.1`.
        return any(self.version in (v, parse_declared(v.spell("pep440") or "")) for v in versions)


class Sources:
    """The sources of one package, read only as far as a question needs."""

    def __init__(self, files: Files, package: Package) -> None:
        self.files, self.package = files, package
        self.warnings: list[str] = []
        self._found: list[Source] = []
        self._pending = self._discover()

    def __iter__(self) -> Iterator[Source]:
        for index in count():
            if index == len(self._found):
                self._found += islice(self._pending, 1)
            if index == len(self._found):
                return
            yield self._found[index]

    def primary(self, *preferences: Collection[Version]) -> Source | None:
        """The first source that holds one of the versions; else the first that may lead."""
        for versions in filter(None, preferences):
            if holder := next((source for source in self if source.holds(versions)), None):
                return holder
        if self._from_git():
            return next((source for source in self if source.listed), None)
        return next((source for source in self if source.listed or not self._is_private(source)), None)

    def path(self, *parts: str) -> str:
        return posixpath.normpath(posixpath.join(self.package.path, *parts))

    def _is_private(self, source: Source) -> bool:
        return source.kind.name == "package.json" and dig(self.files.data(source.path), "private") in (True, "true")

    def _from_git(self) -> bool:
        project = self.files.data(self.path("pyproject.toml"))
        tools = dig(project, "tool")
        named = f"{dig(project, 'build-system')} {list(tools) if isinstance(tools, dict) else ''}"
        origins = (dig(tools, "hatch", "version", "source"), dig(tools, "pdm", "version", "source"))
        declared = dig(project, "project", "version") is not None
        if not declared and (re.search(_FROM_GIT, named) or "vcs" in origins or "scm" in origins):
            return True
        return self.files.usable(setup := self.path("setup.py")) and "use_scm_version" in self.files.text(setup)

    def _discover(self) -> Iterator[Source]:
        seen = set()
        for path, kind in self._candidates():
            identity = (path, kind.parser, tuple(kind.keys))
            if identity not in seen:
                seen.add(identity)
                yield from self._read(path, kind)
        for entry in self.package.version_files:
            yield from self._listed(entry)

    def _candidates(self) -> Iterator[tuple[str, Kind]]:
        for kind in KINDS:
            if kind.name == "setup.cfg":
                yield from self._dynamic(self.files.data(self.path("pyproject.toml")))
            paths = self.files.tree.glob(self.package.path, kind.name) if "*" in kind.name else [self.path(kind.name)]
            yield from ((path, kind) for path in paths)
        for name in dict.fromkeys(self._import_names()):
            yield from self._module(f"{name}.__version__")

    def _import_names(self) -> Iterator[str]:
        for file, parser, keys in _NAMES:
            for value in self._find(self.path(file), parser, keys):
                name = value.text.replace("-", "_")
                yield from (name, name.lower(), re.sub(r"[_.]+", "_", name).lower())
                # The one package under src is the project's, whatever it is called.
                if len(packages := self.files.tree.glob(self.package.path, "src/*/__init__.py")) == 1:
                    yield packages[0].split("/")[-2]

    def _find(self, path: str, parser: Parser, keys: Sequence[Key]) -> list[Value]:
        return find(path, self.files.text(path), parser, keys) if self.files.usable(path) else []

    def _read(self, path: str, kind: Kind) -> Iterator[Source]:
        texts = [value.text for value in self._find(path, kind.parser, kind.keys)]
        versions = set(filter(None, map(parse_declared, texts)))
        if len(versions) == 1:
            yield Source(path, kind, version := versions.pop())
            yield from self._maven_modules(path, version) if kind.name == "pom.xml" else ()
        elif not texts or (versions and any(entry.path == path for entry in self.package.version_files)):
            return  # the entry says which one is meant
        elif versions:
            raise _doubtful(path, texts)
        elif pointed := [source for place in self._pointed_at(path, kind, texts[0]) for source in self._read(*place)]:
            yield from pointed
        elif "$(VersionPrefix)" not in texts[0] and all(entry.path != path for entry in self.package.version_files):
            self.warnings.append(f"{path} is left alone: its version is {one_line(texts[0], 40)!r}.")

    def _pointed_at(self, path: str, kind: Kind, text: str) -> Iterator[tuple[str, Kind]]:
        directive, _, argument = (part.strip() for part in text.partition(":"))
        if kind.name == "setup.cfg" and directive == "attr":
            yield from self._module(argument)
        elif kind.name == "setup.cfg" and directive == "file":
            yield self.path(argument), _PLAIN_PYTHON
        elif kind.name == "pom.xml" and (name := re.fullmatch(r"\$\{([\w.-]+)\}(?:\$\{\w+\})*", text)):
            yield path, kind._replace(name="*", keys=[("project", "properties", name[1])])

    def _maven_modules(self, root: str, version: Version) -> Iterator[Source]:
        """Modules name the version of their parent and of each other, and no longer build once that has moved on."""
        poms = [root]
        for pom in poms:
            for module in self._find(pom, xml_values, _MAVEN_MODULES):
                path = posixpath.join(posixpath.dirname(pom), module.text)
                path = posixpath.normpath(path if path.endswith(".xml") else f"{path}/pom.xml")
                if path not in poms and not path.startswith(("../", "/")):
                    poms.append(path)
        own = {(name.text, "*") for pom in poms for name in self._find(pom, xml_values, [("project", "artifactId")])}
        for pom in poms:
            values = self._find(pom, maven_values, list(own))
            if keys := [value.key for value in values if parse_declared(value.text) == version]:
                yield Source(pom, Kind("*", maven_values, keys, "semver"), version)

    def _dynamic(self, project: Any) -> Iterator[tuple[str, Kind]]:
        """The file that a build backend takes a dynamic version from."""
        if not has_dynamic_version(project):
            return
        tool, pointed = dig(project, "tool"), list[tuple[str, Kind]]()
        hatch = dig(self.files.data(self.path("hatch.toml")), "version") or dig(tool, "hatch", "version")
        for table in (hatch, dig(tool, "pdm", "version")):
            for path in map(self.path, _strings(dig(table, "path"))):
                pointed.append((path, self._version_kind(path, dig(table, "pattern"))))
        setuptools = dig(tool, "setuptools")
        roots = _strings(dig(setuptools, "packages", "find", "where")) + _strings(dig(setuptools, "package-dir", ""))
        for attribute in _strings(dig(setuptools, "dynamic", "version", "attr")):
            pointed += self._module(attribute, roots)
        pointed += [
            (self.path(path), _PLAIN_PYTHON) for path in _strings(dig(setuptools, "dynamic", "version", "file"))
        ]
        if "flit_core" in str(dig(project, "build-system", "build-backend")) or dig(tool, "flit"):
            module = dig(tool, "flit", "module", "name") or dig(project, "project", "name")
            pointed += self._module(f"{str(module).replace('-', '_')}.__version__")
        yield from pointed
        if pointed and not self._found and not self.package.version_files and not self._from_git():
            self.warnings.append(
                f"The dynamic version of {self.path('pyproject.toml')} was not found. Name its file in version-files."
            )

    def _version_kind(self, path: str, pattern: object) -> Kind:
        """How hatch and pdm read the file that they are given."""
        if isinstance(pattern, str):
            return Kind("*", regex_values, [(pattern,)], "pep440")
        if not path.endswith(".py"):
            return _PLAIN_PYTHON
        kinds = (MODULE._replace(keys=[(name,)]) for name in ("__version__", "VERSION", "version"))
        return next((kind for kind in kinds if self._find(path, kind.parser, kind.keys)), MODULE)

    def _module(self, attribute: str, roots: Iterable[str] = ()) -> Iterator[tuple[str, Kind]]:
        """Where `package.attribute` may be set, since a package often imports it from a module of its own."""
        module, _, name = attribute.rpartition(".")
        for root in (*roots, "src", ".", "python", "lib"):
            folder = self.path(root, *module.split("."))
            for path in (folder + ".py", *(f"{folder}/{file}" for file in _VERSION_MODULES)):
                yield path, MODULE._replace(keys=[(name,)])

    def _listed(self, entry: VersionFile) -> Iterator[Source]:
        is_glob = "*" in entry.path
        for path in (is_glob and self.files.tree.glob(".", entry.path)) or [entry.path]:
            self.files.tree.resolve(path)
            if not self.files.usable(path):
                raise BumpError(f"{path} is in version-files, but is missing or git ignores it.", "Correct the entry.")
            matched = False
            for kind in listed_kinds(path, entry.key, entry.pattern):
                if texts := [value.text for value in self._find(path, kind.parser, kind.keys)]:
                    repeats = entry.key is None or "*" in entry.key or kind.parser is pattern_values
                    if len(set(texts) if repeats else texts) > 1 or not (version := parse_declared(texts[0])):
                        raise _doubtful(path, texts)
                    matched = True
                    yield Source(path, kind, version, listed=True)
            if not matched:
                wanted = f" at {entry.key or entry.pattern}" if entry.key or entry.pattern else ""
                raise BumpError(f"{path} has no version{wanted}.", "Correct the file, or its entry in version-files.")


def has_dynamic_version(pyproject: Any) -> bool:
    return "version" in str(dig(pyproject, "project", "dynamic"))


def _strings(value: Any) -> list[str]:
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, str)]


def _doubtful(path: str, texts: list[str]) -> BumpError:
    return BumpError(
        f"The version in {path} is doubtful: found {', '.join(repr(one_line(text, 30)) for text in texts[:5])}.",
        "Make the file hold one version there, or narrow its key or pattern in version-files.",
    )
