"""The last step of action.yml, run by bash as a runner would."""

import os
import re
import subprocess
import sys

import yaml
from sandbox import FIXTURES

ACTION = yaml.safe_load((FIXTURES.parent / "action.yml").read_bytes())


def test_no_expression_is_spliced_into_a_script():
    assert ["${{" in step["run"] for step in ACTION["runs"]["steps"] if "run" in step] == [False, False]


def test_flags_reach_bump_as_text_and_every_output_is_written(repo):
    repo.put("bump/__init__.py", "raise SystemExit('a module of the checkout ran')")
    repo.released("1.2.3")
    repo.git("switch", "-c", "topic")
    repo.commit("docs: a")
    flags = '--into main --squash --title "feat: $(touch ran)"'
    env = {"BUMP_PYTHON": sys.executable, "BUMP_ARGS": flags, "GITHUB_OUTPUT": str(repo.top / "outputs")}
    subprocess.run(["bash", "-ec", ACTION["runs"]["steps"][-1]["run"]], cwd=repo.path, env=os.environ | env, check=True)
    outputs = repo.read(repo.top / "outputs")
    assert "\nversion=1.3.0\n" in outputs
    assert "- $(touch ran)" in outputs
    assert set(re.findall(r"(?m)^(\w+)(?:=|<<)", outputs)) == set(ACTION["outputs"])
    repo.clean()
