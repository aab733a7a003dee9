"""What `bump release` leaves for the CI system: step outputs, the step summary, and the pull request's comment."""

import os

from bump.cli.console import Console
from bump.errors import BumpError
from bump.formats.markdown import shortened, without_mentions
from bump.plan.model import Outcome
from bump.project import Project
from bump.report.data import step_outputs
from bump.report.markdown import summary

_LARGEST_SUMMARY = 1_000_000


def report_to_ci(project: Project, outcome: Outcome, console: Console, comment: bool) -> None:
    """None of this can fail the run: the release, if there was one, is already out."""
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
            _comment(project, without_mentions(text))
        except BumpError as error:
            console.warn(f"The comment is not posted. {error.message} {error.hint}")


def _comment(project: Project, text: str) -> None:
    forge, pull_request = project.forge, project.ci.pull_request
    if not pull_request or not pull_request.number:
        project.listener.note("This run is not for a pull request, so there is nothing to comment on.")
    elif not forge or not forge.token_names:
        raise BumpError("The remote is no forge that bump can talk to.", "See the forge setting.")
    elif forge.token_name in ("", "CI_JOB_TOKEN"):
        raise BumpError("There is no token that may comment.", f"Set {forge.token_names[0]}.")
    else:
        from bump.hosts.client import connect

        with connect(forge, project.listener) as client:
            client.comment(pull_request.number, text)
