"""`bump check`: where it gets its messages and its rules. Only a range needs a repository."""

import sys
from functools import partial
from pathlib import Path

from bump.classify.lint import SCISSORS, lint, without_comments
from bump.classify.ranges import Reader
from bump.errors import USAGE, BumpError
from bump.formats.encoding import decode_text
from bump.git.run import Git
from bump.git.worktree import read_file
from bump.listener import Listener
from bump.report.faults import fault
from bump.settings import find_settings, load_settings
from bump.workflows.project import Project

_LARGEST = 1 << 20


def faults_in_message(message: str, listener: Listener) -> list[str]:
    if len(message.encode(errors="replace")) > _LARGEST:
        raise _too_large()
    here = Path.cwd()
    root = next((folder for folder in (here, *here.parents) if (folder / ".git").exists()), here)
    # Git starts a hook in the root, but a person may be in the folder of a project.
    folders = [root, *(folder for folder in (here, *here.parents) if folder.is_relative_to(root))]
    folder = next((each for each in folders if find_settings(partial(read_file, each))), root)
    return _faults(message, Reader(load_settings(partial(read_file, folder), listener)), "")


def faults_in_file(path: str, listener: Listener) -> list[str]:
    try:
        with sys.stdin.buffer if path == "-" else Path(path).open("rb") as file:
            data = file.read(_LARGEST + 1)
    except OSError as error:
        raise BumpError(f"{path} cannot be read: {error.strerror}.", "Name a message file.", USAGE) from None
    # `git commit --verbose` puts the whole diff below the scissors, and that is no part of the message.
    if len(data) > _LARGEST and SCISSORS.encode() not in data:
        raise _too_large()
    setting = Git(Path.cwd(), listener).attempt("config", "--get-regexp", r"^core\.comment(char|string)$").out
    marker = setting.strip().rpartition(" ")[2] or "#"
    return faults_in_message(without_comments(decode_text(data), marker), listener)


def faults_in_range(project: Project, revisions: str) -> list[str]:
    if not (head := project.head()):
        raise BumpError("This repository has no commits.", "Check a message or a file instead.")
    faults = []
    for commit in reversed(project.completer(head).between(revisions)):
        # A merge's message is often git's own, edited or in another language.
        if len(commit.parents) < 2 or project.reader.read(commit).changes:
            faults += _faults(project.reader.message(commit), project.reader, f"{commit.sha[:7]}: ")
    return faults


def _faults(message: str, reader: Reader, where: str) -> list[str]:
    complaints = [] if reader.is_release(message) else lint(message, reader.rules)
    return [fault(complaint, f"error: {where}") for complaint in complaints[:10]]


def _too_large() -> BumpError:
    return BumpError("The message is larger than 1 MiB.", "Check that this is the right file, or shorten it.")
