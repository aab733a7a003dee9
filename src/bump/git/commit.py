"""A commit as a plain value."""

from typing import NamedTuple


class Commit(NamedTuple):
    sha: str
    parents: tuple[str, ...]
    message: str
    author: str = ""
    """Empty unless the repository was asked to read authors."""

    @property
    def subject(self) -> str:
        return self.message.lstrip("\ufeff \t\r\n").partition("\n")[0].rstrip()
