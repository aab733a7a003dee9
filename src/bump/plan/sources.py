"""Finds the files that declare a package's version, and which of them leads."""

import posixpath
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import count, islice
from typing import Any, NamedTuple

from bump.errors import BumpError
from bump.formats.kinds import KINDS, MODULE, Kind, find, listed_kinds
from bump.formats.plain import ini_values, pattern_values, whole_file
from bump.formats.toml import dig
from bump.plan.files import Files
from bump.safe_text import one_line
from bump.settings import Package, VersionFile
from bump.versions import Version, parse_declared

_VERSION_MODULES = ("__init__.py", "_version.py", "__about__.py", "__version__.py", "version.py")
_FROM_GIT = r"setuptools[_-]scm|hatch-vcs|flit[_-]scm|versioningit|versioneer|dynamic-versioning|git-versioning|pbr"
_PLAIN_PYTHON = Kind("*", whole_file, [], "pep440")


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
            if identity not in seen and self.files.usable(path):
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
        names = [
            dig(self.files.data(self.path("pyproject.toml")), *key, "name") for key in (["project"], ["tool", "poetry"])
        ]
        if self.files.usable(cfg := self.path("setup.cfg")):
            names += [value.text for value in find(cfg, self.files.text(cfg), ini_values, [("metadata", "name")])]
        if self.files.usable(setup := self.path("setup.py")):
            names += [value.text for value in find(setup, self.files.text(setup), MODULE.parser, [("setup", "name")])]
        for name in names:
            if isinstance(name, str):
                for module in dict.fromkeys((name, name.lower(), re.sub(r"[-_.]+", "_", name).lower())):
                    yield from self._module(module.replace("-", "_") + ".__version__")

    def _read(self, path: str, kind: Kind) -> Iterator[Source]:
        texts = [value.text for value in find(path, self.files.text(path), kind.parser, kind.keys)]
        if len(set(texts)) > 1:
            raise _doubtful(path, texts)
        for text in texts[:1]:
            if version := parse_declared(text):
                yield Source(path, kind, version)
                yield from self._modules_of(path, version) if kind.name == "pom.xml" else ()
            elif pointed := list(self._pointed_at(path, kind, text)):
                for target, target_kind in pointed:
                    yield from self._read(target, target_kind) if self.files.usable(target) else ()
            else:
                self.warnings.append(f"{path} is left alone: its version is {one_line(text, 40)!r}.")

    def _pointed_at(self, path: str, kind: Kind, text: str) -> Iterator[tuple[str, Kind]]:
        directive, _, argument = (part.strip() for part in text.partition(":"))
        if kind.name == "setup.cfg" and directive == "attr":
            yield from self._module(argument)
        elif kind.name == "setup.cfg" and directive == "file":
            yield self.path(argument), _PLAIN_PYTHON
        elif kind.name == "pom.xml" and (name := re.fullmatch(r"\$\{([\w.-]+)\}(?:\$\{\w+\})*", text)):
            yield path, kind._replace(name="*", keys=[("project", "properties", name[1])])

    def _modules_of(self, pom: str, version: Version, depth: int = 0) -> Iterator[Source]:
        """A Maven module names its parent's version, and no longer builds once that has moved on."""
        maven = next(kind for kind in KINDS if kind.name == "pom.xml")._replace(name="*")
        for module in find(pom, self.files.text(pom), maven.parser, [("project", "modules", "module")]):
            path = posixpath.normpath(posixpath.join(posixpath.dirname(pom), module.text, "pom.xml"))
            if depth < 9 and not path.startswith(("..", "/")) and self.files.usable(path):
                for key in (("project", "parent", "version"), ("project", "version")):
                    yield from (s for s in self._read(path, maven._replace(keys=[key])) if s.version == version)
                yield from self._modules_of(path, version, depth + 1)

    def _dynamic(self, project: Any) -> Iterator[tuple[str, Kind]]:
        """The file that a build backend takes a dynamic version from."""
        if "version" not in str(dig(project, "project", "dynamic")):
            return
        tool, pointed = dig(project, "tool"), list[tuple[str, Kind]]()
        if isinstance(path := dig(tool, "hatch", "version", "path") or dig(tool, "pdm", "version", "path"), str):
            names = MODULE._replace(keys=[("__version__",), ("VERSION",)])
            pointed.append((self.path(path), names if path.endswith(".py") else _PLAIN_PYTHON))
        setuptools = dig(tool, "setuptools", "dynamic", "version")
        if isinstance(attribute := dig(setuptools, "attr"), str):
            where, top = (
                dig(tool, "setuptools", "packages", "find", "where"),
                dig(tool, "setuptools", "package-dir", ""),
            )
            pointed += self._module(attribute, _strings(where) + _strings(top))
        pointed += [(self.path(path), _PLAIN_PYTHON) for path in _strings(dig(setuptools, "file"))]
        if "flit" in str(dig(project, "build-system")) or dig(tool, "flit"):
            module = dig(tool, "flit", "module", "name") or dig(project, "project", "name")
            pointed += self._module(f"{str(module).replace('-', '_')}.__version__")
        yield from pointed
        if pointed and not self._found:
            self.warnings.append(
                f"The dynamic version of {self.path('pyproject.toml')} was not found. Name its file in version-files."
            )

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
            text, matched = self.files.text(path), False
            for kind in listed_kinds(path, entry.key, entry.pattern):
                if texts := [value.text for value in find(path, text, kind.parser, kind.keys)]:
                    repeats = entry.key is None or "*" in entry.key or kind.parser is pattern_values
                    if len(set(texts) if repeats else texts) > 1 or not (version := parse_declared(texts[0])):
                        raise _doubtful(path, texts)
                    matched = True
                    yield Source(path, kind, version, listed=True)
            if not matched:
                wanted = f" at {entry.key or entry.pattern}" if entry.key or entry.pattern else ""
                raise BumpError(f"{path} has no version{wanted}.", "Correct the file, or its entry in version-files.")


def _strings(value: Any) -> list[str]:
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, str)]


def _doubtful(path: str, texts: list[str]) -> BumpError:
    return BumpError(
        f"The version in {path} is doubtful: found {', '.join(repr(one_line(text, 30)) for text in texts[:5])}.",
        "Make the file hold one version there, or narrow its key or pattern in version-files.",
    )
