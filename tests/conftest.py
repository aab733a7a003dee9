import os

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("sandbox")

from sandbox import Sandbox  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

GIT_SETTINGS = """\
[user]
name = Dev
email = dev@example.com
[init]
defaultBranch = main
[protocol "https"]
allow = never
[protocol "ssh"]
allow = never
[maintenance]
auto = false
"""


@pytest.fixture
def home(tmp_path):
    """A bare environment, so that the caller's CI variables, tokens and git settings stay out."""
    saved = dict(os.environ)
    os.environ.clear()
    os.environ.update(PATH=saved["PATH"], HOME=str(tmp_path), TOP=str(tmp_path), LANG="C.UTF-8")
    os.environ.update(GIT_CONFIG_NOSYSTEM="1", GIT_CEILING_DIRECTORIES=str(tmp_path), PYTEST_CURRENT_TEST="")
    (tmp_path / ".gitconfig").write_text(GIT_SETTINGS)
    yield tmp_path
    os.environ.clear()
    os.environ.update(saved)


@pytest.fixture
def repo(home):
    return Sandbox(home)
