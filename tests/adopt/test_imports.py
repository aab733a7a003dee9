import re
import tomllib

import pytest
from sandbox import FIXTURES

from bump.settings.reading import find_settings


@pytest.mark.parametrize("file", sorted((FIXTURES / "imports").glob("*.toml")), ids=lambda file: file.stem)
def test_from_init_to_a_release(repo, file):
    case = tomllib.loads(file.read_text(encoding="utf-8"))
    for path, text in case["files"].items():
        repo.put(path, text)
    repo.tagged(case["tag"])
    repo.commit(case["commit"])

    before = repo.state()
    dry_run = repo.ok("init", "--dry-run")
    assert repo.state() == before
    said = repo.ok("init").err
    assert repo.last.out == dry_run.out
    written = find_settings(lambda path: repo.read(path).encode() if (repo.path / path).exists() else None)
    assert written[1] == case["settings"]
    assert sorted(re.findall(r"Not carried: ([^{:]+(?:\{.*\})?):", said)) == sorted(case["left"])
    assert f"The next version is {case['next']}.\n" in said
    assert all(repo.read(path).startswith(text) for path, text in case["files"].items())

    for path in case.get("old", ()):
        repo.git("rm", "-q", path)
    repo.commit("ci: move to bump")
    repo.releases(case["next"])
    assert all(case["next"] in repo.read(entry["path"]) for entry in case["settings"].get("version-files", ()))
