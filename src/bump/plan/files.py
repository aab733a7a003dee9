"""The planner's view of the files: read once, edited in memory, so that several edits to one file add up."""

from collections.abc import Callable
from typing import Any, Protocol

from bump.formats.encoding import Document, decode, guess_undecoded
from bump.formats.toml import load_toml
from bump.formats.values import unreadable
from bump.plan.model import Edit


class Tree(Protocol):
    def resolve(self, path: str) -> str: ...
    def exists(self, path: str) -> bool: ...
    def read(self, path: str) -> bytes | None: ...
    def tracked(self, path: str) -> bool: ...
    def ignored(self, path: str) -> bool: ...
    def glob(self, folder: str, pattern: str) -> list[str]: ...
    def is_folder(self, path: str) -> bool: ...


class Files:
    """The files as they are on disk."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self._bytes: dict[str, bytes | None] = {}
        self._data: dict[str, Any] = {}

    def read(self, path: str) -> bytes | None:
        if path not in self._bytes:
            self._bytes[path] = self.tree.read(path)
        return self._bytes[path]

    def usable(self, path: str) -> bool:
        return self.tree.exists(path) and not self.tree.ignored(self.tree.resolve(path))

    def text(self, path: str) -> str:
        return decode(self.read(path) or b"").text

    def data(self, path: str) -> Any:
        """The content of a TOML or JSON file; None if there is none."""
        if path not in self._data:
            self._data[path] = self._load(path) if self.usable(path) else None
        return self._data[path]

    def _load(self, path: str) -> Any:
        if path.endswith(".toml"):
            return load_toml(self.read(path) or b"", path)

        import json

        try:
            return json.loads(guess_undecoded(self.text(path)))
        except (ValueError, RecursionError) as error:
            raise unreadable(path, error) from None


class Drafts:
    """The files as they will be. Two paths to one file share a draft."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._drafts: dict[str, Document] = {}
        self._owners: dict[str, set[str]] = {}

    def get(self, path: str) -> Document | None:
        real = self._files.tree.resolve(path)
        data = self._files.read(real)
        return self._drafts.get(real) or (None if data is None else decode(data))

    def put(self, path: str, document: Document, *owners: str) -> None:
        real = self._files.tree.resolve(path)
        self._drafts[real] = document
        self._owners.setdefault(real, set()).update(owners)

    def change(self, path: str, edit: Callable[[str], str], *owners: str) -> None:
        document = self.get(path) or Document("")
        self.put(path, document._replace(text=edit(document.text)), *owners)

    def edits(self) -> tuple[Edit, ...]:
        edits = (Edit(path, self._files.read(path), draft.encode()) for path, draft in self._drafts.items())
        return tuple(edit for edit in edits if edit.before != edit.after)

    def owned(self, path: str, package: str) -> bool:
        return package in self._owners[path]
