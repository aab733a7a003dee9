"""GitHub, GitLab and Gitea on the loopback interface: enough of each API to release against, with its faults."""

import pytest

every_forge = pytest.mark.parametrize("kind", ["github", "gitlab", "gitea"])
