"""Which commits a push of HEAD would add to a branch, and whether they were made in this clone."""

import re

from bump.git.commit import Commit
from bump.git.remote import Remote
from bump.git.repository import Repository

# How the reflog words the entries of the commands that make a commit.
_MAKES = (
    r"(?:commit|cherry-pick|revert|am|bump release)\b|(?:merge|pull).*: Merge made"
    r"|[^:]*\((?:pick|reword|squash|fixup|continue)\)"
)


def foreign_commit(remote: Remote, branch: str) -> Commit | None:
    """One that was fetched, or that another branch of the remote holds."""
    repo, destination = remote.repo, remote.destination(branch)
    tips = {ref: sha for ref, sha in remote.refs().commits.items() if ref.startswith("refs/heads/")}
    head, tip = repo.head(), tips.pop(destination, None)
    # git itself rejects a push that does not go on from the tip.
    if not head or head == tip or (tip and not repo.contains(head, tip)):
        return None
    added = repo.log(head, *([f"^{tip}"] if tip else []))
    made = _made_here(repo)
    elsewhere = repo.graph(tips.values()).parents
    return next((commit for commit in added if commit.sha not in made or commit.sha in elsewhere), None)


def _made_here(repo: Repository) -> set[str]:
    listing = repo.git.attempt("log", "--walk-reflogs", "--no-show-signature", "--format=%H %gs", "HEAD", "--").out
    entries = (line.partition(" ") for line in listing.splitlines())
    return {sha for sha, _, action in entries if _makes_a_commit(action)}


def _makes_a_commit(action: str) -> bool:
    return bool(re.match(_MAKES, action)) and not re.search(r"(?i)^[^:]*: fast-forward$", action)
