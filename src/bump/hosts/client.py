"""What bump asks of every forge. Each operation can be repeated without doing anything twice."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from bump.errors import BumpError
from bump.formats.markdown import shortened
from bump.hosts.forge import Forge
from bump.hosts.http import Session
from bump.listener import Listener

MARKER = "<!-- bump: preview -->"


class Publication(NamedTuple):
    tag: str
    version: str
    package: str | None
    notes: str
    prerelease: bool
    latest: bool
    assets: Sequence[Path]
    full_notes_url: str


class Client(ABC):
    longest_notes = 125_000
    longest_comment = 65_536
    update_method = "PATCH"

    def __init__(self, forge: Forge, listener: Listener) -> None:
        self.forge = forge
        self.http = Session(forge, self.headers(), listener)

    @abstractmethod
    def headers(self) -> dict[str, str]: ...

    @abstractmethod
    def publish(self, publication: Publication) -> str:
        """Make the release and its assets exist, and give its address."""

    @abstractmethod
    def comment_urls(self, number: str) -> tuple[str, str]:
        """Where a pull request's comments are listed, and under which address each is changed."""

    @abstractmethod
    def put_pull_request(self, head: str, base: str, title: str, body: str) -> str:
        """Open the pull request or bring it up to date, and give its address."""

    def comment(self, number: str, text: str) -> None:
        """Keep one comment up to date."""
        listing, single = self.comment_urls(number)
        body = shortened(f"{MARKER}\n{text}", self.longest_comment)

        def put() -> None:
            comments: Iterator[Any] = self.http.pages(listing, per_page="100")
            ours = next((each for each in comments if (each.get("body") or "").startswith(MARKER)), None)
            if ours is None:
                self.http.call("POST", listing, json={"body": body})
            elif ours["body"].strip() != body.strip():
                self.http.call(self.update_method, f"{single}/{ours['id']}", json={"body": body})

        self.http.retrying(put)

    def propose(self, head: str, base: str, title: str, body: str) -> str:
        short_title = title if len(title) <= 250 else title[:247] + "..."
        text = shortened(body, self.longest_comment)
        return self.http.retrying(lambda: self.put_pull_request(head, base, short_title, text))


@contextmanager
def connect(forge: Forge, listener: Listener) -> Iterator[Client]:
    from bump.hosts.gitea import Gitea
    from bump.hosts.github import GitHub
    from bump.hosts.gitlab import GitLab

    clients: dict[str, type[Client]] = {"github": GitHub, "gitlab": GitLab, "gitea": Gitea}
    client = clients[forge.kind](forge, listener)
    try:
        yield client
    except (LookupError, TypeError, AttributeError) as error:
        message = f"{forge.api} does not answer as {forge.kind} does ({error!r})."
        raise BumpError(message, "Check forge and forge-url.") from None
    finally:
        client.http.close()
