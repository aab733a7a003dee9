"""Which forge the project lives on, and the token that is meant for it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from bump.hosts.ci import Ci
from bump.settings import Settings

_KINDS = {"github": "github", "gitlab": "gitlab", "gitea": "gitea", "forgejo": "gitea", "bitbucket": "bitbucket"}
_API_PATHS = {"github": "/api/v3", "gitlab": "/api/v4", "gitea": "/api/v1", "bitbucket": ""}
TOKENS = {
    "github": ("GH_TOKEN", "GITHUB_TOKEN"),
    "gitlab": ("GITLAB_TOKEN", "GL_TOKEN"),
    "gitea": ("GITEA_TOKEN", "FORGEJO_TOKEN"),
    "bitbucket": (),
}
_ENTERPRISE_TOKENS = ("GH_ENTERPRISE_TOKEN", "GITHUB_ENTERPRISE_TOKEN")
# In each forge's own CI: its address, its API, the project, and the token of the job.
_CI_VARIABLES = {
    "github": ("GITHUB_SERVER_URL", "GITHUB_API_URL", "GITHUB_REPOSITORY", "GITHUB_TOKEN"),
    "gitea": ("GITHUB_SERVER_URL", "GITHUB_API_URL", "GITHUB_REPOSITORY", "GITHUB_TOKEN"),
    "gitlab": ("CI_SERVER_URL", "CI_API_V4_URL", "CI_PROJECT_PATH", "CI_JOB_TOKEN"),
}


@dataclass(frozen=True)
class Forge:
    kind: str
    server: str
    api: str
    project: str
    token_names: tuple[str, ...]
    token_name: str = ""
    token: str = field(default="", repr=False)

    @property
    def url(self) -> str:
        return f"{self.server}/{self.project}"

    @property
    def may_discuss(self) -> bool:
        """GitLab's job token can publish, but can neither comment nor open a merge request."""
        return self.token_name not in ("", "CI_JOB_TOKEN")

    @property
    def wanted_token(self) -> str:
        return " or ".join(name for name in self.token_names if name != "CI_JOB_TOKEN")


def locate_forge(remote_url: str, settings: Settings, ci: Ci, environ: Mapping[str, str]) -> Forge | None:
    remote, project = _web_address(remote_url)
    server = (settings.forge_url or remote).rstrip("/").removesuffix(f"/{project}")
    kind = _KINDS.get(settings.forge or "") or _kind_of(server)
    if ci.forge:
        own_server, api, own_project, _ = (environ.get(name, "").rstrip("/") for name in _CI_VARIABLES[ci.forge])
        own_server = own_server or ("https://github.com" if ci.forge == "github" else remote)
        own_hosts = {_host(own_server), _host(api)} - {""}
        is_same = _host(remote) in own_hosts
        # A runner may clone through an address of its own, which tells nothing.
        is_elsewhere = settings.forge_url or _kind_of(remote) or kind not in ("", ci.forge)
        # For its own remote, the CI system's word comes before the settings, which a pull request can change.
        if is_same or _host(server) in own_hosts or not is_elsewhere:
            project = project if is_same and not project.endswith(f"/{own_project}") else own_project
            is_enterprise = ci.forge == "github" and _host(own_server) != "github.com"
            names = (*(_ENTERPRISE_TOKENS if is_enterprise else ()), *TOKENS[ci.forge], _CI_VARIABLES[ci.forge][3])
            return _forge(ci.forge, own_server, api, project, tuple(dict.fromkeys(names)), environ)
    if not kind:
        return None
    names = TOKENS[kind]
    if kind == "github" and _host(server) != "github.com":
        # A token for github.com must not go to a server that only has "github" in its name.
        names = (*_ENTERPRISE_TOKENS, *(names if settings.forge else ()))
    if ci.forge in ("github", "gitea"):
        names = tuple(name for name in names if name != "GITHUB_TOKEN")
    # A pull request may have changed forge-url. An SSH remote tells the host only, not the scheme or the port.
    is_remote = (
        f"{server}/".startswith(f"{remote}/") if remote_url.startswith("http") else _host(server) == _host(remote)
    )
    if ci.pull_request and not is_remote:
        names = ()
    return _forge(kind, server, "", project.removeprefix(urlsplit(server).path.strip("/") + "/"), names, environ)


def _forge(
    kind: str, server: str, api: str, project: str, names: tuple[str, ...], environ: Mapping[str, str]
) -> Forge | None:
    if not project or not (server or api):
        return None
    host = _host(server)
    hosted = kind == "github" and (host == "github.com" or host.endswith(".ghe.com"))
    api = api or (f"https://api.{host}" if hosted else server + _API_PATHS[kind])
    name = next((name for name in names if environ.get(name, "").strip()), "")
    server = server or api.removesuffix(_API_PATHS[kind])
    return Forge(kind, server, api, project, names, name, environ.get(name, "").strip())


def _web_address(remote_url: str) -> tuple[str, str]:
    """The server and the project behind a remote, without credentials. Empty for a path on this machine."""
    if match := re.fullmatch(r"(?i)(https?)://(?:.*@)?([^/@]+)/([^?#]+).*", remote_url):
        server, path = f"{match[1]}://{match[2]}".lower().replace("//www.github.com", "//github.com"), match[3]
    elif match := re.fullmatch(
        r"(?:[\w+]*ssh[\w+]*|git)://(?:.*@)?([^/:@]+)(?::\d*)?/(.+)", remote_url
    ) or re.fullmatch(r"(?:[^/]*@)?([\w.-]{2,}):(?!//)(.+)", remote_url):
        # `ssh.github.com` and `github.com-work` are ways to reach the same site.
        host = re.sub(
            r"^(?:ssh\.|altssh\.)?(github\.com|gitlab\.com|bitbucket\.org)(?:-[\w-]+)?$", r"\1", match[1].lower()
        )
        server, path = f"https://{host}", match[2]
    else:
        return "", ""
    return server, path.strip("/").removesuffix(".git")


def _host(url: str) -> str:
    return urlsplit(url).hostname or ""


def _kind_of(server: str) -> str:
    host = _host(server)
    if host == "codeberg.org" or host.endswith(".ghe.com"):
        return "gitea" if host == "codeberg.org" else "github"
    return next((_KINDS[word] for word in re.split(r"[.-]", host) if word in _KINDS), "")
