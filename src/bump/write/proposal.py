"""`--pr`: the release commit goes to a branch of bump's own and into a pull request."""

from bump.errors import BumpError
from bump.formats.markdown import without_mentions
from bump.history.model import History
from bump.project import Project
from bump.report.markdown import proposal_body
from bump.write.push import send
from bump.write.writer import Writer


def proposal_branch(branch: str) -> str:
    return f"bump/release/{branch}"


def propose(project: Project, writer: Writer, branch: str) -> None:
    """Make the release commit, push it aside, and leave this clone as it was."""
    forge, remote, journal, own = project.forge, project.remote, writer.journal, proposal_branch(branch)
    if forge and forge.token_names and forge.token_name in ("", "CI_JOB_TOKEN"):
        raise BumpError("--pr needs a token that may open a pull request.", f"Set {forge.token_names[0]}.")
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
        project.listener.warn(f"Pushed {own}, but this forge has no client. Open a pull request into {branch} by hand.")
        return

    from bump.hosts.client import connect

    title = (journal.message or "").partition("\n")[0]
    with connect(forge, project.listener) as client:
        url = client.propose(own, branch, title, without_mentions(proposal_body(journal.releases)))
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
    if not project.reader.is_release((commit := repo.read([tip])[0]).message) and not repo.contains(head, tip):
        name = ref.removeprefix("refs/heads/")
        raise BumpError(
            f"{name} holds the commit {tip[:7]} ({commit.subject}), which is not bump's and would be lost.",
            f"Merge the release pull request, or delete {name} to let bump start it again.",
        )
    return tip


def landing(history: History, head: str) -> str | None:
    """The commit with which the newest untagged release commit arrived on this branch."""
    if not history.untagged:
        return None
    graph, merged = history.graph, history.untagged[0][0].sha
    while head != merged and graph.parents[head] and graph.reaches(graph.parents[head][0], merged):
        head = graph.parents[head][0]
    return head
