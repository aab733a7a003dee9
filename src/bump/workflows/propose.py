"""`--pr`: the release commit goes to a branch of bump's own and into a pull request."""

from itertools import takewhile

from bump.errors import BumpError
from bump.git.push import send
from bump.git.repository import Repository
from bump.history.model import History, Tag
from bump.report.markdown import proposal_body
from bump.workflows.project import Project
from bump.write.steps import TAGGED_FROM
from bump.write.writer import Writer


def proposal_branch(branch: str) -> str:
    return f"bump/release/{branch}"


def propose(project: Project, writer: Writer, branch: str) -> None:
    """Make the release commit, push it aside, and leave this clone as it was."""
    forge, remote, journal, own = project.forge, project.remote, writer.journal, proposal_branch(branch)
    if forge and forge.token_names and not forge.may_discuss:
        raise BumpError("--pr needs a token that may open a pull request.", f"Set {forge.wanted_token}.")
    ref = f"refs/heads/{own}"
    theirs = _replaceable(project, ref, journal.head)
    with writer.undoing():
        writer.run(through="commit")
        # A push of the same tree on the same parent would only cost the pull request its approvals.
        same = theirs and _content(project, theirs) == _content(project, journal.commit)
        failure = None if same else send(remote, [f"{journal.commit}:{ref}"], f"--force-with-lease={ref}:{theirs}")
        if failure and remote.pushed_refs().commits.get(ref) != journal.commit:
            raise BumpError(f"The push of {own} failed:\n{failure.report}", "Correct that, then run the command again.")
        writer.undo()
    if not forge or not forge.token:
        project.listener.warn(
            f"Pushed {own}, but bump has no client for this remote. Open a pull request into {branch}."
        )
        return

    from bump.hosts.services import connect

    title = (journal.message or "").partition("\n")[0]
    with connect(forge, project.listener) as client:
        url = client.propose(own, branch, title, proposal_body(journal.releases))
    project.listener.note(f"Proposed {', '.join(journal.tags)} in {url or own}. Merging it lets this command release.")


def _content(project: Project, sha: str) -> str:
    return project.repo.git.run("rev-parse", f"{sha}^{{tree}}", f"{sha}^@")


def _replaceable(project: Project, ref: str, head: str) -> str:
    """The tip of bump's branch, to take the lease on; empty if there is none."""
    repo = project.repo
    if not (tip := project.remote.refs().commits.get(ref, "")):
        return ""
    if not repo.has(tip):
        project.remote.fetch([ref])
    added = takewhile(lambda commit: not project.reader.is_release(commit.message), repo.log(tip, f"^{head}"))
    # A merge only brought the branch up to date.
    if others := [commit for commit in added if len(commit.parents) < 2]:
        paths, name = repo.paths(others), ref.removeprefix("refs/heads/")
        unmerged = _unmerged(repo, tip, head, {path for commit in others for path in paths[commit.sha]})
        if lost := next((commit for commit in others if unmerged.intersection(paths[commit.sha])), None):
            raise BumpError(
                f"{name} holds the commit {lost.sha[:7]} ({lost.subject}), which is not bump's and would be lost.",
                f"Merge the release pull request, or delete {name} to let bump start it again.",
            )
    return tip


def _unmerged(repo: Repository, tip: str, head: str, paths: set[str]) -> set[str]:
    """Those `paths` whose content at `tip` never reached `head`. A squash leaves commits behind whose work did."""

    def has_landed(path: str) -> bool:
        # This fails for a path that `tip` has deleted.
        options = ("-1", "--root", "--format=%H", f"--find-object={tip}:{path}")
        return bool(repo.git.attempt("log", *options, head, f"^{tip}", "--").out)

    differing = repo.git.run("diff-tree", "-r", "-z", "--name-only", head, tip).split("\0")
    return {path for path in paths.intersection(differing) if not has_landed(path)}


def tagged_from(project: Project, history: History, head: str) -> dict[str, Tag]:
    """The newest tags, if a run at `head` put them on an older commit."""
    newest = {name: line.last for name, line in history.lines.items() if line.last}
    project.remote.fetch_absent_tags(tag.name for tag in newest.values())
    return {
        name: tag
        for name, tag in newest.items()
        if f"{TAGGED_FROM}: {head}" in project.repo.git.run("cat-file", "-p", f"refs/tags/{tag.name}").splitlines()
    }


def landing(history: History, head: str) -> str | None:
    """The commit with which the newest untagged release commit arrived on this branch."""
    if not history.untagged:
        return None
    graph, merged = history.graph, history.untagged[0].commit.sha
    while head != merged and graph.parents[head] and graph.reaches(graph.parents[head][0], merged):
        head = graph.parents[head][0]
    return head
