"""Each recipe of docs/ci.md, as it is written there."""

import json

import pytest
from forges.server import READ_ONLY
from runners import recipe

PYPROJECT = """\
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "demo"
version = "1.2.3"
"""


def start(repo, *messages):
    repo.put("pyproject.toml", PYPROJECT)
    repo.put("demo/__init__.py", "")
    repo.put(".gitignore", "dist\n.gitlab-ci-local\n")
    repo.tagged("v1.2.3")
    for message in messages:
        repo.commit(message)
    repo.with_remote()


def propose(repo):
    start(repo)
    repo.git("switch", "-qc", "topic")
    repo.commit("feat: add export")
    repo.git("push", "-q", "origin", "topic", "topic:refs/pull/7/merge")


def test_github_previews_and_then_releases(repo, github):
    propose(repo)
    about = {"number": 7, "title": "Export", "base": {"ref": "main"}, "head": {"ref": "topic"}}
    event = {"action": "opened", "number": 7, "pull_request": about}
    assert github.run(recipe("GitHub", "preview.yml"), "refs/pull/7/merge", event=event)
    assert "will release 1.3.0" in github.forge.comments[0].body
    assert repo.on_remote("tag") == "v1.2.3"

    repo.git("push", "-q", "origin", "topic:main")
    assert github.run(recipe("GitHub", "release.yml"))
    repo.landed()
    assert "add export" in github.forge.release("v1.3.0").notes


def test_an_app_releases_where_the_jobs_token_may_not(repo, github):
    start(repo, "feat: a")
    assert not github.run(recipe("GitHub", "release.yml"), token=READ_ONLY)
    assert repo.on_remote("tag") == "v1.2.3"
    assert github.run(recipe("Protected branches", "release.yml"), token=READ_ONLY)
    repo.landed()
    assert not github.forge.release("v1.3.0").draft


def test_gitlab_previews_and_then_releases(repo, gitlab):
    propose(repo)
    pipeline = recipe("GitLab", ".gitlab-ci.yml")
    request = {"CI_MERGE_REQUEST_IID": 7, "CI_MERGE_REQUEST_TARGET_BRANCH_NAME": "main", "CI_COMMIT_BRANCH": ""}
    assert gitlab.run(pipeline, "preview", "topic", CI_PIPELINE_SOURCE="merge_request_event", **request)
    assert "will release 1.3.0" in gitlab.forge.comments[0].body

    repo.git("push", "-q", "origin", "topic:main")
    assert gitlab.run(pipeline, "release")
    repo.landed()
    assert "add export" in gitlab.forge.release("v1.3.0").notes


@pytest.mark.parametrize("system", ["github", "gitlab"])
def test_pypi_gets_each_file_once_and_no_leftover(repo, request, pypi, system):
    runner, title = request.getfixturevalue(system), "Publishing to PyPI"
    runner.variables |= {"UV_PUBLISH_URL": pypi, "UV_PUBLISH_USERNAME": "any", "UV_PUBLISH_PASSWORD": "any-word"}
    runner.variables["UV_DEFAULT_INDEX"] = f"{pypi}simple/"
    settings = recipe(title, "bump.toml").replace("https://pypi.org/", pypi)
    repo.put("bump.toml", settings + 'before-commit = ["mkdir -p dist && touch dist/demo-9.0.0.tar.gz"]\n')
    start(repo, "feat: a")
    sha, index = repo.git("rev-parse", "HEAD"), repo.top / "index"

    def job(attempt):
        if system == "github":
            return runner.run(recipe(title, "release.yml"), sha=sha, attempt=attempt)
        return runner.run(recipe(title, ".gitlab-ci.yml"), "release", sha)

    # The index cannot store a file where a folder has its name.
    (index / "demo-1.3.0.tar.gz").mkdir()
    assert not job(1)
    (index / "demo-1.3.0.tar.gz").rmdir()
    assert [file.suffix for file in index.iterdir()] == [".whl"]
    assert job(2)
    repo.landed()
    uploaded = {file.name: file.read_bytes() for file in index.iterdir()}
    assert sorted(name.split("-")[1][:5] for name in uploaded) == ["1.3.0", "1.3.0"]
    assert runner.forge.release("v1.3.0").files == uploaded


def test_npm_with_a_monorepo_a_second_run_and_a_prerelease(repo, github, npm):
    title, names = "Publishing to npm", ("demo-a", "demo-b")
    packages = "".join(f'[packages.{name}]\npath = "{name}"\n' for name in names)
    repo.put("bump.toml", recipe(title, "bump.toml") + packages + '[branches]\nmain = {}\nnext.pre = "rc"\n')
    repo.put("package.json", '{"private": true, "workspaces": ["demo-*"]}')
    repo.put(".gitignore", "node_modules\n")
    for name in names:
        scripts = {"prepublishOnly": f"test ! -e {repo.top}/{name}-fails"}
        repo.put(f"{name}/package.json", json.dumps({"name": name, "version": "1.0.0", "scripts": scripts}))
    assert github.start(["npm", "install", "--package-lock-only"], repo.path)
    repo.tagged(*(f"{name}-v1.0.0" for name in names))
    repo.put("demo-a/index.js", "")
    sha = repo.change("demo-b/index.js", "feat: both")
    repo.with_remote()
    workflow = recipe(title, "release.yml")

    (repo.top / "demo-b-fails").touch()
    assert not github.run(workflow)
    assert [npm(name) for name in names] == [{"latest": "1.1.0"}, None]
    (repo.top / "demo-b-fails").unlink()
    assert github.run(workflow, sha=sha, attempt=2)
    assert [npm(name) for name in names] == [{"latest": "1.1.0"}] * 2

    repo.git("pull", "-q")
    repo.change("demo-a/index.js", "fix: one")
    repo.git("push", "-q", "origin", "main:next")
    assert github.run(workflow, "refs/heads/next")
    assert npm("demo-a") == {"latest": "1.1.0", "next": "1.1.1-rc.1"}
