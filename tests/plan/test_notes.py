import re
import tomllib

import pytest
from sandbox import FIXTURES

LINKS = tomllib.loads((FIXTURES / "links.toml").read_text(encoding="utf-8"))["case"]
NOTES = tomllib.loads((FIXTURES / "notes.toml").read_text(encoding="utf-8"))


def notes_of(repo):
    return repo.ok("next", "--json").json["releases"][0]["notes"]


def test_the_default_notes(repo):
    repo.put("bump.toml", NOTES["settings"])
    repo.released("1.2.3")
    shas = [repo.commit(message)[:7] for message in NOTES["commits"]]
    assert notes_of(repo) == re.sub(r"\[(\d)\]", lambda index: shas[int(index[1])], NOTES["notes"])


@pytest.mark.parametrize(("remote", "links"), [(remote, case["links"]) for case in LINKS for remote in case["remotes"]])
def test_links(repo, remote, links):
    repo.released("1.2.3")
    sha = repo.commit("feat: close #12")
    repo.git("remote", "add", "origin", remote)
    assert re.findall(r"\]\((.*?)\)", notes_of(repo)) == [link.replace("SHA", sha) for link in links]


def test_all_notes_take_as_many_git_processes_as_two(repo):
    def processes_after(*versions):
        for version in versions:
            repo.commit(f"fix: for {version}")
            repo.git("tag", f"v{version}")
        return repo.ok("changelog", "--all", "--verbose").err.count("+ git")

    assert processes_after("1.0.0", "1.0.1") == processes_after("1.0.2", "1.0.3", "1.0.4")
    assert re.findall(r"## \[(.*)\]|for ([\d.]+)", repo.last.out)[:4] == [
        ("1.0.4", ""),
        ("", "1.0.4"),
        ("1.0.3", ""),
        ("", "1.0.3"),
    ]
