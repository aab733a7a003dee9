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


def locate_forge(remote_url: str, settings: Settings, ci: Ci, environ: Mapping[str, str]) -> Forge | None:
    server, project = _web_address(remote_url)
    guessed = _kind_of(server)
    if ci.forge:
        # The CI system's word comes before the settings, which a pull request can change.
        own_server, api, own_project, _ = (environ.get(name, "").rstrip("/") for name in _CI_VARIABLES[ci.forge])
        own_server = own_server or ("https://github.com" if ci.forge == "github" else server)
        is_same = server and _host(server) in (_host(own_server), _host(api))
        if is_same or not guessed:
            project = project if is_same and project and not project.endswith(f"/{own_project}") else own_project
            project = project or environ.get("CI_PROJECT_ID", "")
            names = tuple(dict.fromkeys((*TOKENS[ci.forge], _CI_VARIABLES[ci.forge][3])))
            return _forge(ci.forge, own_server, api, project, names, environ)
    if settings.forge_url:
        root = settings.forge_url.rstrip("/")
        server, project = root, project.removeprefix(urlsplit(root).path.strip("/") + "/")
    if not (kind := _KINDS.get(settings.forge or "") or _kind_of(server)):
        return None
    names = TOKENS[kind]
    if kind == "github" and _host(server) != "github.com":
        # A token for github.com must not go to a server that only has "github" in its name.
        names = ("GH_ENTERPRISE_TOKEN", "GITHUB_ENTERPRISE_TOKEN", *(names if settings.forge else ()))
    if ci.forge in ("github", "gitea"):
        names = tuple(name for name in names if name != "GITHUB_TOKEN")
    if ci.pull_request and settings.forge_url and _host(server) != _host(_web_address(remote_url)[0]):
        names = ()
    return _forge(kind, server, "", project, names, environ)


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
        server, path = f"{match[1]}://{match[2]}".lower(), match[3]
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
