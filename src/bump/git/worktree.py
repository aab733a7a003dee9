"""The files on disk, as the planner may see them: only inside the repository, and never too large."""

import os
import posixpath
from functools import cached_property
from pathlib import Path

from bump.errors import USAGE, BumpError
from bump.git.repository import Repository

LARGEST_FILE = 64 << 20


def read_file(root: Path, path: str) -> bytes | None:
    file = root / path
    try:
        if not file.is_file():
            return None
        if file.stat().st_size > LARGEST_FILE:
            raise BumpError(f"{path} is larger than 64 MiB.", "Keep the version in a smaller file.", USAGE)
        return file.read_bytes()
    except OSError as error:
        raise BumpError(f"{path} cannot be read: {error.strerror}.", "Check its permissions.", USAGE) from None


class WorkTree:
    """Paths start at the repository's root and use forward slashes."""

    def __init__(self, repo: Repository) -> None:
        self._repo = repo

    @cached_property
    def _index(self) -> dict[str, str]:
        return {entry[2:]: entry[0] for entry in self._repo.git.run("ls-files", "-z", "-t").split("\0") if entry}

    def resolve(self, path: str) -> str:
        """The path behind any symbolic links."""
        real = Path(os.path.realpath(self._repo.root / path))
        if not real.is_relative_to(self._repo.root) or ".git" in real.relative_to(self._repo.root).parts:
            raise BumpError(f"{path} leads out of the repository's files.", "Name a file inside the repository.", USAGE)
        return real.relative_to(self._repo.root).as_posix()

    def exists(self, path: str) -> bool:
        if os.path.isfile(self._repo.root / path):
            return True
        if self._repo.config.get("core.sparsecheckout") == "true" and self._index.get(path) == "S":
            raise BumpError(f"{path} is left out of this sparse checkout.", "Add it with `git sparse-checkout add`.")
        return False

    def read(self, path: str) -> bytes | None:
        return read_file(self._repo.root, self.resolve(path)) if self.exists(path) else None

    def tracked(self, path: str) -> bool:
        return path in self._index

    def ignored(self, path: str) -> bool:
        return not self.tracked(path) and self._repo.git.attempt("check-ignore", "-q", "--", f"./{path}").code == 0

    def glob(self, folder: str, pattern: str) -> list[str]:
        import glob

        found = glob.glob(pattern, root_dir=self._repo.root / folder, recursive=True)
        return sorted(posixpath.normpath(posixpath.join(folder, Path(path).as_posix())) for path in found)

    def is_folder(self, path: str) -> bool:
        return (self._repo.root / path).is_dir()
