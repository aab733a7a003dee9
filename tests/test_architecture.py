"""Data flows one way, and the usual run loads little."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import bump

SOURCE = Path(bump.__file__).parent
PURE = [file for folder in ("classify", "plan", "formats", "report") for file in sorted((SOURCE / folder).glob("*.py"))]
EFFECTS = {
    "os",
    "sys",
    "io",
    "pathlib",
    "shutil",
    "glob",
    "tempfile",
    "subprocess",
    "git",
    "time",
    "datetime",
    "socket",
}
EFFECTS |= {"httpx", "typer", "urllib.request", "bump.cli", "bump.write", "bump.hosts", "bump.workflows.project", "bump.adopt"}
PLAIN_HISTORY = {"bump.history.model", "bump.git.graph", "bump.history.tags"}
HEAVY = {"jinja2", "httpx", "yaml", "rich", "pydantic", "tomlkit", "psutil"}


def imports_of(file):
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def has_effects(module):
    is_git = module.startswith("bump.history") and module not in PLAIN_HISTORY
    return is_git or any(f"{module}.".startswith(f"{name}.") for name in EFFECTS)


def test_the_pure_parts_import_no_git_disk_clock_network_or_typer():
    files = [*PURE, *(SOURCE / "history" / f"{name.rpartition('.')[2]}.py" for name in PLAIN_HISTORY)]
    assert [(file.name, name) for file in files for name in imports_of(file) if has_effects(name)] == []


def test_only_the_command_line_prints_or_exits():
    calls = {
        (file.parent.name, ast.unparse(node.func))
        for file in SOURCE.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Call)
    }
    assert {folder for folder, name in calls if name in ("print", "sys.exit")} == {"cli"}


def loaded_by(repo, *args):
    done = subprocess.run([sys.executable, "-X", "importtime", *args], cwd=repo.path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout, {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_plain_next_loads_nothing_heavy(repo):
    repo.released("1.2.3")
    repo.commit("feat: a")
    out, modules = loaded_by(repo, "-m", "bump", "next")
    baseline = loaded_by(repo, "-c", "import typer, git; typer.run(lambda: None)")[1]
    assert out == "1.3.0\n"
    assert (modules - baseline) & {*HEAVY, "bump.changelog.notes", "bump.write"} == set()


@pytest.mark.parametrize("code", ["import bump", "import bump; bump.parse_message('feat: a')"])
def test_the_library_is_silent_and_cheap(repo, code):
    out, modules = loaded_by(repo, "-c", code)
    assert out == ""
    assert "bump.errors" in modules
    assert modules & {*HEAVY, "git", "typer"} == set()
