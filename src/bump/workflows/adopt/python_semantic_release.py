"""The settings of python-semantic-release."""

import re
from typing import Any

from bump.files import Files
from bump.workflows.adopt.importing import Import, find_table, listed

_PLACES = [
    ("pyproject.toml", "tool", "semantic_release"),
    *(
        (name, "semantic_release")
        for name in ("releaserc.toml", ".releaserc.toml", "releaserc.json", ".releaserc.json")
    ),
    *((name, "tool", "semantic_release") for name in ("releaserc.toml", ".releaserc.toml")),
]
_REASONS = {
    "assets": "bump commits the tracked files that a before-commit hook changes",
    "commit_author": "bump uses git's identity",
    "no_git_verify": "git's hooks always run",
    "add_partial_tags": "bump never moves a tag; do that in an after-release hook",
    "template_dir": "write a changelog-template, whose context differs",
    "exclude_commit_patterns": "the notes hold only commits that have a level",
    "mode": "bump adds one section and keeps the rest",
    "insertion_flag": "bump finds the place itself",
    "token": "bump reads GH_TOKEN, GITLAB_TOKEN or GITEA_TOKEN",
    "build_command_env": "hooks get the whole environment",
    "path_filters": "list the package under [packages]",
}


def python_semantic_release(files: Files) -> Import | None:
    if not (found := find_table(files, _PLACES)):
        return None
    job = Import("python-semantic-release", found[0][0], found[1], files)
    if (tag_format := job.take("tag_format", "v{version}")) != "v{version}":
        job.carry("tag_format", "tag-format", tag_format)
    _levels(job)
    if job.take("major_on_zero") is False:
        job.carry("major_on_zero", "major-on-zero", False)
    if job.take("allow_zero_version") is False:
        job.carry("allow_zero_version", "initial-version", "1.0.0")
        job.remarks.append("A project on 0.x stays there until a breaking change, or `bump release --as 1.0.0`.")
    for name, group in job.take("branches", {}).items():
        _branch(job, f"branches.{name}", group)
    _version_files(job)
    if message := job.take("commit_message"):
        job.carry("commit_message", "commit-message", message)
    for key in ("changelog.changelog_file", "changelog.default_templates.changelog_file", "changelog_file"):
        if (path := job.take(key, "CHANGELOG.md")) != "CHANGELOG.md":
            job.carry(key, "changelog", path)
    if command := job.take("build_command"):
        job.hook("build_command", "before-commit", command, {"NEW_VERSION": "BUMP_VERSION"})
    patterns, uploads = job.take("publish.dist_glob_patterns"), job.take("publish.upload_to_vcs_release")
    if uploads is not False and (patterns or uploads):
        job.carry("publish.dist_glob_patterns", "assets", patterns or ["dist/*"])
    elif uploads is None and command:
        job.remarks.append('To attach what build_command makes to the release, add assets = ["dist/*"].')
    if (kind := job.take("remote.type", "github")) != "github":
        job.carry("remote.type", "forge", kind)
    if domain := job.take("remote.domain"):
        job.carry("remote.domain", "forge", kind)
        job.carry(
            "remote.domain",
            "forge-url",
            f"https://{domain}" if "://" not in domain and isinstance(domain, str) else domain,
        )
    job.leave_rest(_REASONS)
    return job


def _levels(job: Import) -> None:
    parser = job.take("commit_parser", "conventional")
    if parser == "emoji":
        job.carry("commit_parser", "gitmoji", True)
        job.remarks.append("Emoji now get gitmoji's own levels, under which only :sparkles: is a minor.")
    elif parser not in ("conventional", "angular", "conventional-monorepo"):
        job.leave("commit_parser", f"bump reads Conventional Commits, and cannot use the parser {parser}")
    else:
        levels = {"feat": "none", "fix": "none"}
        levels |= dict.fromkeys(job.take("commit_parser_options.patch_tags", ["fix", "perf"]), "patch")
        levels |= dict.fromkeys(job.take("commit_parser_options.minor_tags", ["feat"]), "minor")
        allowed = job.take("commit_parser_options.allowed_tags", list(levels))
        others = job.take(
            "commit_parser_options.other_allowed_tags", ["build", "chore", "ci", "docs", "style", "refactor", "test"]
        )
        default = {2: "patch", 3: "minor", 4: "major"}.get(job.take("commit_parser_options.default_bump_level"), "none")
        levels |= {name: default for name in (*others, *allowed) if levels.get(name, "none") == "none"}
        job.levels(
            "commit_parser_options",
            {name: level if name in (*allowed, *others) else "none" for name, level in levels.items()},
        )


def _branch(job: Import, key: str, group: dict[str, Any]) -> None:
    match = group.get("match", "(main|master)")
    inner = re.sub(r"^\((?:\?:)?([^()]*)\)$", r"\1", match.removeprefix("^").removesuffix("$"))
    if prefixed := re.fullmatch(r"\((?:\?:)?([^()]*)\)([^()|]*)", inner):
        inner = "|".join(name + prefixed[2] for name in prefixed[1].split("|"))
    names = [re.sub(r"\.[*+]", "*", name.strip("^$")).replace("\\.", ".") for name in inner.split("|")]
    if not all(re.fullmatch(r"[\w./*-]+", name) for name in names):
        job.leave(key, f"the regular expression {match} has no form as a branch name or glob")
        return
    rules = {"pre": group.get("prerelease_token", "rc")} if group.get("prerelease") else {}
    job.carry(key, "branches", {name: rules for name in names if name not in job.settings.get("branches", {})})


def _version_files(job: Import) -> None:
    for key in ("version_toml", "version_variables", "version_variable"):
        for entry in listed(job.take(key)):
            path, name = f"{entry}:".split(":")[:2]
            if key == "version_toml":
                job.version_key(f"{key} {entry}", path, name)
            elif name == "*":
                job.carry(f"{key} {entry}", "version-files", [{"path": path}])
            else:
                job.version_lines(f"{key} {entry}", path, rf"""(?<![\w.-]){re.escape(name)}["']?\s*(?:[:=@]|\s)""")
