"""The addresses of a project's pages on its forge."""

from typing import NamedTuple
from urllib.parse import quote

TRACKER_KEY = r"[A-Za-z][A-Za-z0-9]*+(?:_[A-Za-z0-9]++)*+"
TICKET = rf"(?<![\w/-]){TRACKER_KEY}-[0-9]{{1,9}}\b"


class Pages(NamedTuple):
    """Paths below the project's address. An empty one is a page that the forge does not have."""

    commit: str
    issue: str
    compare: str
    file: str
    merge_request: str = ""


NO_PAGES = Pages("", "", "", "")


class Links(NamedTuple):
    url: str
    pages: Pages

    def commit(self, sha: str) -> str:
        return self._page(self.pages.commit, sha=sha)

    def reference(self, text: str) -> str:
        """`text` is such as `#12` or `!12`."""
        page = self.pages.merge_request if text.startswith("!") else self.pages.issue
        return self._page(page, number=text[1:])

    def compare(self, old: str, new: str) -> str:
        return self._page(self.pages.compare, old=old, new=new)

    def file(self, tag: str, path: str) -> str:
        return self._page(self.pages.file, tag=tag, path=path)

    def _page(self, page: str, **parts: str) -> str:
        quoted = {name: quote(part) for name, part in parts.items()}
        return f"{self.url}/{page.format(**quoted)}" if page else ""
