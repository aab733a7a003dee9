"""One push of a branch and its tags, and what its failure means."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bump.errors import BumpError
from bump.git.remote import Remote

_NEVER_SENT = (
    r"does not appear to be a git repository|Could not resolve host|Failed to connect|Connection refused"
    r"|Authentication failed|Permission denied|could not read Username|returned error: 40[134]"
    r"|transport '.*' not allowed|Repository not found|^error: failed to push some refs"
)


class Overtaken(BumpError):
    """The remote has moved on, and whoever moved it releases."""


class Failure(NamedTuple):
    report: str
    certain: bool
    """Whether the push surely changed nothing. A lost connection leaves that open."""


def send(remote: Remote, refspecs: Sequence[str], *options: str) -> Failure | None:
    """A push in which every tag was already there counts as failed: someone else made that release."""
    remote.repo.git.listener.progress(f"Pushing to {remote.name}...")
    settings = ("-c", f"remote.{remote.name}.mirror=false")
    result = remote.talk(*settings, "push", "--porcelain", "--no-follow-tags", *options, "--", remote.name, *refspecs)
    refs = [line.split("\t") for line in result.out.splitlines() if line.count("\t") == 2]
    if not result.code:
        for line in result.err.splitlines():
            remote.repo.git.listener.note(line)
        tags = [flag for flag, names, _ in refs if names.startswith("refs/tags/")]
        return Failure("the tags were already there", True) if set(tags) == {"="} else None
    refused = [f"{names.partition(':')[2]} {status}" for flag, names, status in refs if flag == "!"]
    unanswered = "[remote failure]" in result.out or re.search(r"hung up|unexpected disconnect|RPC failed", result.err)
    certain = not unanswered and bool(refused or re.search(_NEVER_SENT, result.err, re.MULTILINE))
    advice = ("hint:", "error: failed to push", "error: atomic push failed")
    said = [line.rstrip() for line in result.err.splitlines() if not line.startswith(advice)]
    return Failure("\n".join([*said, *refused]) or f"git exited with {result.code}", certain)


def push_release(
    remote: Remote, branch: Sequence[str], tags: Sequence[str], branch_landed: Callable[[], None]
) -> Failure | None:
    """`branch` holds no refspec or one."""
    failure = send(remote, [*branch, *tags], "--atomic")
    if not failure or "does not support --atomic" not in failure.report:
        return failure
    # A commit without its tag can be finished. A tag without its commit is wrong for good.
    remote.repo.git.listener.warn(f"{remote.name} cannot do an atomic push, so the branch goes first, then the tags.")
    if branch:
        if failure := send(remote, branch):
            return failure
        branch_landed()
    return send(remote, tags)
