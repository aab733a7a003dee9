"""What the CI system says: the branch, and whether this is a pull request."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from bump.formats.toml import dig


class System(NamedTuple):
    """Each field but the last two lists variables, of which the first that is set counts."""

    marker: str
    branch: str
    number: str
    target: str = ""
    tag: str = ""
    title: str = ""
    full_clone: str = ""
    forge: str = ""


_ACTIONS = System("GITHUB_ACTIONS", "GITHUB_REF", "", "GITHUB_BASE_REF", full_clone="fetch-depth: 0", forge="github")
SYSTEMS = (
    # Their runners also set GITHUB_ACTIONS, so they come first.
    _ACTIONS._replace(marker="GITEA_ACTIONS FORGEJO_ACTIONS", forge="gitea"),
    _ACTIONS,
    System(
        "GITLAB_CI", "CI_COMMIT_BRANCH CI_COMMIT_REF_NAME", "CI_MERGE_REQUEST_IID CI_EXTERNAL_PULL_REQUEST_IID",
        "CI_MERGE_REQUEST_TARGET_BRANCH_NAME CI_EXTERNAL_PULL_REQUEST_TARGET_BRANCH_NAME", "CI_COMMIT_TAG",
        "CI_MERGE_REQUEST_TITLE", "GIT_DEPTH: 0", "gitlab",
    ),
    System(
        "TF_BUILD BUILD_BUILDURI", "BUILD_SOURCEBRANCH",
        "SYSTEM_PULLREQUEST_PULLREQUESTNUMBER SYSTEM_PULLREQUEST_PULLREQUESTID", "SYSTEM_PULLREQUEST_TARGETBRANCH",
        full_clone="fetchDepth: 0",
    ),
    System(
        "BITBUCKET_BUILD_NUMBER", "BITBUCKET_BRANCH", "BITBUCKET_PR_ID", "BITBUCKET_PR_DESTINATION_BRANCH",
        "BITBUCKET_TAG", full_clone="clone: depth: full",
    ),
    System(
        "CIRCLECI", "CIRCLE_BRANCH", "CIRCLE_PR_NUMBER CIRCLE_PULL_REQUEST", tag="CIRCLE_TAG",
        full_clone="a full checkout",
    ),
    System(
        "JENKINS_URL", "GIT_LOCAL_BRANCH GIT_BRANCH BRANCH_NAME", "CHANGE_ID ghprbPullId gitlabMergeRequestId",
        "CHANGE_TARGET ghprbTargetBranch gitlabTargetBranch", "TAG_NAME",
        "CHANGE_TITLE ghprbPullTitle gitlabMergeRequestTitle", "a clone with shallow: false and noTags: false",
    ),
    System(
        "BUILDKITE", "BUILDKITE_BRANCH", "BUILDKITE_PULL_REQUEST", "BUILDKITE_PULL_REQUEST_BASE_BRANCH",
        "BUILDKITE_TAG", full_clone="BUILDKITE_GIT_CLONE_FLAGS without --depth",
    ),
)  # fmt: skip


class PullRequest(NamedTuple):
    number: str
    target: str | None
    title: str | None
    squashes: bool
    unchecked_head: str = ""
    """Its newest commit, if the system checks out the target unless it is told otherwise."""


class Ci(NamedTuple):
    active: bool = False
    branch: str | None = None
    pull_request: PullRequest | None = None
    full_clone: str = "fetch-depth: 0 on GitHub Actions, or GIT_DEPTH: 0 on GitLab"
    forge: str = ""
    retried: bool = False


def detect_ci(environ: Mapping[str, str]) -> Ci:
    def flag(names: str) -> str:
        return next((environ[n] for n in names.split() if environ.get(n, "").lower() not in ("", "0", "false")), "")

    def first(names: str) -> str:
        return next(filter(None, map(environ.get, names.split())), "")

    if not (system := next((system for system in SYSTEMS if flag(system.marker)), None)):
        return Ci(active=bool(flag("CI")))
    ref, number, title = first(system.branch), flag(system.number).rpartition("/")[2], first(system.title)
    target, head = first(system.target), ""
    if merge_ref := re.match(r"refs/pull/(\d+)/", ref):
        number = number or merge_ref[1]
    # The event's name decides: on pull_request_target, the ref is a real branch.
    is_event = system.branch == "GITHUB_REF" and first("GITHUB_EVENT_NAME").startswith("pull_request")
    if is_event:
        event = dig(_event(first("GITHUB_EVENT_PATH")), "pull_request")
        number, title = str(dig(event, "number") or number), str(dig(event, "title") or "")
        target = target or str(dig(event, "base", "ref") or "")
        head = str(dig(event, "head", "sha") or "") if first("GITHUB_EVENT_NAME") == "pull_request_target" else ""
    pull_request = None
    if number or is_event or first("BUILD_REASON") == "PullRequest":
        squashes = bool(flag("CI_MERGE_REQUEST_SQUASH_ON_MERGE"))
        pull_request = PullRequest(number, _branch(target), title or None, squashes, head)
    if "JENKINS" in system.marker:
        ref = re.sub(r"^(?:refs/remotes/[^/]+|origin)/", "", ref)
    attempt, retries = first("GITHUB_RUN_ATTEMPT SYSTEM_JOBATTEMPT"), flag("CI_JOB_RETRY_COUNT BUILDKITE_RETRY_COUNT")
    retried = attempt not in ("", "1") or bool(retries)
    return Ci(True, None if first(system.tag) else _branch(ref), pull_request, system.full_clone, system.forge, retried)


def _branch(ref: str) -> str | None:
    name = ref.removeprefix("refs/heads/")
    return None if name.startswith("refs/") else name or None


def _event(path: str) -> object:
    import json

    try:
        return json.loads(Path(path).read_bytes())
    except (OSError, ValueError):
        return None
