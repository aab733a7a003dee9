"""What the importers share: another tool's settings going in, bump's coming out, and a list of what stays behind."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from bump.errors import BumpError
from bump.files import Files
from bump.formats.kinds import find
from bump.formats.plain import VERSION_IN_TEXT
from bump.formats.toml import dig
from bump.formats.yaml import load_yaml
from bump.plan.sources import Sources
from bump.settings.reading import parse_settings

_DEFAULT_TYPES = {"feat": "minor", "fix": "patch", "revert": "patch"}


def find_table(files: Files, places: Iterable[tuple[str, ...]]) -> tuple[tuple[str, ...], dict[str, Any]] | None:
    """The first of `places`, each a file and the keys within it, that holds a table."""
    for path, *keys in places:
        if files.usable(path):
            data = files.data(path) if path.endswith((".toml", ".json")) else load_yaml(files.text(path), path)
            if isinstance(table := dig(data, *keys), dict):
                return (path, *keys), table
    return None


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value in (None, False) else [value]


class Import:
    def __init__(self, tool: str, source: str, table: Mapping[str, Any], files: Files) -> None:
        self.tool, self.source, self.files = tool, source, files
        self.settings: dict[str, Any] = {}
        self.left: list[tuple[str, str]] = []
        self.remarks: list[str] = []
        self._table = table
        self._taken: set[str] = set()

    def take(self, key: str, default: Any = None) -> Any:
        self._taken.add(key)
        value = dig(self._table, *key.split("."))
        return default if value is None else value

    def leave(self, key: str, why: str) -> None:
        self.left.append((key, why))

    def leave_rest(self, reasons: Mapping[str, str]) -> None:
        """List every setting that was not taken. `reasons` are by a key's last part."""

        def rest(table: Mapping[str, Any], prefix: str) -> Iterator[str]:
            for name, value in table.items():
                if (key := f"{prefix}{name}") not in self._taken:
                    yield from rest(value, f"{key}.") if isinstance(value, dict) and name not in reasons else [key]

        for key in rest(self._table, ""):
            self.leave(key, reasons.get(key.rpartition(".")[2], "bump has no such setting"))

    def carry(self, key: str, name: str, value: Any) -> None:
        """Set bump's `name` from their `key`, unless bump would reject it. Tables merge and lists add up."""
        old = self.settings.get(name)
        if isinstance(old, list | dict):
            value = old | value if isinstance(old, dict) else [*old, *(item for item in value if item not in old)]
        try:
            settings = parse_settings("", self.settings | {name: value})
            if name == "version-files":
                list(Sources(self.files, settings.workspace[""]))
        except BumpError as error:
            self.leave(key, error.message.removeprefix(": ").rstrip("."))
        else:
            self.settings[name] = value

    def levels(self, key: str, levels: Mapping[str, str]) -> None:
        if changed := {name: level for name, level in levels.items() if level != _DEFAULT_TYPES.get(name, "none")}:
            self.carry(key, "types", changed)

    def hook(self, key: str, name: str, command: str, variables: Mapping[str, str]) -> None:
        for theirs, ours in variables.items():
            command = re.sub(rf"(?<![\w.]){re.escape(theirs)}\b", ours, command)
        self.carry(key, "hooks", {name: [*self.settings.get("hooks", {}).get(name, []), command]})
        if variables:
            renamed = ", ".join(f"{ours} for {theirs}" for theirs, ours in variables.items())
            self.remarks.append(f"Scripts that {key} calls must read {renamed}.")

    def version_key(self, key: str, path: str, dotted: str) -> None:
        sources = Sources(self.files, parse_settings("", self.settings).workspace[""])
        if not any(each.path == path and tuple(dotted.split(".")) in each.kind.keys for each in sources):
            self.carry(key, "version-files", [{"path": path, "key": dotted}])

    def version_lines(self, key: str, path: str, line_pattern: str, only: str | None = None) -> None:
        """Turn the versions on the lines that match into literal patterns. With `only`, just that version."""
        text = self.files.text(path)
        sources = Sources(self.files, parse_settings("", self.settings).workspace[""])
        places = (each.kind for each in sources if each.path == path)
        covered = {value.start for kind in places for value in find(path, text, kind.parser, kind.keys)}
        found = False
        for line in re.finditer(r"[^\r\n]+", text):
            for version in re.finditer(VERSION_IN_TEXT, line[0]) if re.search(line_pattern, line[0]) else ():
                if only in (None, version[0]):
                    found = True
                    before = re.split(VERSION_IN_TEXT, line[0][: version.start()])[-1][-60:].lstrip()
                    quote = re.match(r"""["']?""", line[0][version.end() :])
                    if line.start() + version.start() not in covered:
                        pattern = f"{before}{{version}}{quote[0] if quote else ''}"
                        self.carry(key, "version-files", [{"path": path, "pattern": pattern}])
        if not found:
            self.leave(key, f"no version was found in {path}")
