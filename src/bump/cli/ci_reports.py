"""What `bump release` leaves for the CI system: step outputs, the step summary, and the pull request's comment."""

import os

from bump.cli.console import Console
from bump.errors import BumpError
from bump.formats.markdown import shortened
from bump.plan.model import Outcome
from bump.workflows.project import Project
from bump.report.data import step_outputs
from bump.report.markdown import summary

_LARGEST_SUMMARY = 1_000_000


def report_to_ci(project: Project, outcome: Outcome, console: Console, comment: bool) -> None:
    """None of this can fail the run: the release, if there was one, is already out."""
    pull_request = project.ci.pull_request
    if pull_request and (head := pull_request.unchecked_head) and not project.repo.contains("HEAD", head):
        console.warn(
            "This preview lacks the pull request's commits, because pull_request_target checks out the target. "
            f"Check out refs/pull/{pull_request.number}/head."
        )
    text = summary(outcome, list(console.warnings), project.previews_merge, console.clean)
    for variable, content in (
        ("GITHUB_OUTPUT", step_outputs(outcome)),
        ("GITHUB_STEP_SUMMARY", shortened(text, _LARGEST_SUMMARY)),
    ):
        if path := os.environ.get(variable):
            try:
                with open(path, "a", encoding="utf-8", errors="replace", newline="\n") as file:
                    file.write(content)
            except OSError as error:
                console.warn(f"{variable} cannot be written: {error.strerror}.")
    if comment:
        try:
            _comment(project, text)
        except BumpError as error:
            console.warn(f"The comment is not posted. {error.message} {error.hint}")


def _comment(project: Project, text: str) -> None:
    forge, pull_request = project.forge, project.ci.pull_request
    if not pull_request or not pull_request.number:
        project.listener.note("This run is not for a pull request, so there is nothing to comment on.")
    elif not forge or not forge.token_names:
        raise BumpError("The remote is no forge that bump may talk to.", "See the settings forge and forge-url.")
    elif not forge.may_discuss:
        raise BumpError("There is no token that may comment.", f"Set {forge.wanted_token}.")
    else:
        from bump.hosts.client import connect

        with connect(forge, project.listener) as client:
            client.comment(pull_request.number, text)
