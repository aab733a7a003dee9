"""Bitbucket, which gets links and has no releases."""

from bump.hosts.service import Service
from bump.links import Pages


class Bitbucket(Service):
    kind = "bitbucket"
    names = ("bitbucket",)
    public_hosts = ("bitbucket.org",)
    pages = Pages(
        commit="commits/{sha}",
        issue="issues/{number}",
        compare="branches/compare/{new}%0D{old}",
        file="src/{tag}/{path}",
    )
