"""Files as older commits hold them, many in one process."""

from collections.abc import Iterable
from typing import NamedTuple

from bump.git.repository import Repository
from bump.git.run import IN_BULK


class FileAt(NamedTuple):
    commit: str
    path: str


def read_files(repo: Repository, wanted: Iterable[FileAt]) -> dict[FileAt, bytes | None]:
    found: dict[FileAt, bytes | None] = dict.fromkeys(wanted)
    askable = [each for each in found if "\n" not in each.path and not each.path.endswith("\r")]
    if not askable:
        return found
    feed = "".join(f"{each.commit}:{each.path}\n" for each in askable)
    output = repo.git.attempt("cat-file", "--batch=%(objecttype) %(objectsize)", feed=feed, env=IN_BULK).out
    data, position = output.encode("utf-8", "surrogateescape"), 0
    for each in askable:
        if (end := data.find(b"\n", position)) < 0:
            break
        kind, _, size = data[position:end].rpartition(b" ")
        position = end + 1
        if size.isdigit():
            found[each] = data[position : position + int(size)] if kind == b"blob" else None
            position += int(size) + 1
    return found


def present(repo: Repository, commits: Iterable[str]) -> set[str]:
    options = ("--no-walk=unsorted", "--ignore-missing", "--missing=allow-any", "--stdin")
    return set(repo.git.run("rev-list", *options, feed="".join(f"{sha}\n" for sha in commits)).split())


def changed_in_any(repo: Repository, pairs: Iterable[tuple[str, ...]]) -> set[str]:
    """The paths that differ within any pair of commits. A commit alone is compared with its parents."""
    feed = "".join(f"{' '.join(pair)}\n" for pair in set(pairs))
    options = ("--stdin", "-r", "-m", "-z", "--name-only", "--no-commit-id", "--no-renames")
    return set(repo.git.run("diff-tree", *options, feed=feed, env=IN_BULK).split("\0")[:-1])
