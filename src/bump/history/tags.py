"""Which tags are versions of which package, and which commits are releases."""

import re
from collections.abc import Collection, Iterator, Mapping
from fnmatch import fnmatchcase

from bump.errors import USAGE, BumpError
from bump.git.commit import Commit
from bump.history.model import Tag
from bump.settings import Package, Settings
from bump.versions import Version, parse_version

REQUIREMENT_TRAILER = "Requirement-Of"
_NAME = r"[^\s,]{0,200}?[0-9]+\.[0-9]+\.[0-9][^\s,]{0,200}"


def tag_name(package: Package, version: str, last: Tag | None) -> str:
    """Without `tag-format`, a new tag has a `v` unless the last one had none."""
    bare = last is not None and parse_version(last.name) is not None
    return (package.tag_format or ("{version}" if bare else "v{version}")).replace("{version}", version)


def format_of(name: str) -> str | None:
    """The `tag-format` under which `name` would be a version."""
    match = re.search(r"(?<![0-9.])[0-9]+\.[0-9]+\.[0-9]+(?!\.?[0-9])", name)
    if not match or not parse_version(match[0]):
        return None
    return name[: match.start()] + "{version}" + ("" if parse_version(name[match.start() :]) else name[match.end() :])


def release_commit_pattern(template: str) -> re.Pattern[str]:
    """Matches the messages that `commit-message` gives, also after a forge has squashed one."""
    subject = re.escape(template.strip().partition("\n")[0].rstrip())
    subject = re.sub(r"\\\{(?:tag|version)\\\}", lambda _: f"{_NAME}(?:, {_NAME})*+", subject)
    return re.compile(rf"(?:Merged PR \d+: )?{subject}(?: \((?:pull request )?[#!]\d+\)| \[skip ci\])* *\r?(?:\n|$)")


def raised_requirements(commit: Commit) -> list[tuple[str, str]]:
    """The packages whose requirements a release commit rewrote, each with the new requirement."""
    if REQUIREMENT_TRAILER not in commit.message:
        return []
    return re.findall(rf"(?m)^{REQUIREMENT_TRAILER}: (\S+) (.*\S)", commit.message)


class Tags:
    """All tags, sorted into each package's versions and the rest."""

    def __init__(self, commits: Mapping[str, str], settings: Settings) -> None:
        self._formats = [
            (name, *form.split("{version}"))
            for name, package in settings.workspace.items()
            for form in (*([package.tag_format] if package.tag_format else ["v{version}", "{version}"]),
                         *package.legacy_tag_formats)
        ]  # fmt: skip
        # The longest affixes first: `{version}` would read `1.2.3-app` as a prerelease.
        self._formats.sort(key=lambda form: -len(form[1] + form[2]))
        self._ignored = settings.ignore_tags
        self.versions: dict[str, list[Tag]] = {name: [] for name in settings.workspace}
        self.others: dict[str, str] = {}
        for name, commit in commits.items():
            if self._ignored and self._ignores(name):
                continue
            if found := self.read(name):
                self.versions[found[0]].append(Tag(name, found[1], commit))
            else:
                self.others[name] = commit

    def _ignores(self, name: str) -> bool:
        return any(fnmatchcase(name, pattern) for pattern in self._ignored)

    def read(self, name: str) -> tuple[str, Version] | None:
        """The package and the version that a tag of this name stands for."""
        for package, prefix, suffix in self._formats:
            if name.startswith(prefix) and name.endswith(suffix):
                version = parse_version(name[len(prefix) : len(name) - len(suffix)])
                if version:
                    return package, version
        return None

    def missing(self, release_commit: Commit, bases: Mapping[str, Tag | None]) -> dict[str, Version]:
        """The versions that the commit names which are above their package's base and have no tag."""
        untagged = {}
        for word in re.findall(_NAME, release_commit.subject):
            bare = parse_version(word)
            found = self.read(word) or (("", bare) if bare and "" in bases else None)
            if found and not self._ignores(word):
                base, version = bases[found[0]], found[1]
                tagged = any(tag.version == version for tag in self.versions[found[0]])
                if not tagged and (base is None or version.final > base.version):
                    untagged[found[0]] = version
        return untagged

    def check_format(self) -> None:
        """Refuse to make a first release of what was clearly released under other tag names."""
        any_match = any(self.versions.values())
        for package in (name for name, tags in self.versions.items() if not tags):
            for name in self.others:
                form = format_of(name)
                if form and (not any_match or re.fullmatch(rf"(.*/)?{re.escape(package)}\W*v?\{{version\}}", form)):
                    raise BumpError(
                        f"No tag has the tag-format{package and ' of ' + package}, but {name} looks like a version.",
                        f'Set tag-format = "{form}", or list it in legacy-tag-formats. '
                        "If it is not a release, add it to ignore-tags.",
                        USAGE,
                    )

    def near_misses(self, commits: Collection[str]) -> Iterator[str]:
        prefixes = {prefix for _, prefix, _ in self._formats} | {"v", "V", "v."}
        for name, commit in self.others.items():
            if commit in commits:
                numbered = any(re.match(rf"{re.escape(prefix)}[0-9]+\.[0-9]", name) for prefix in prefixes)
                if numbered or format_of(name):
                    yield f"The tag {name} is skipped: it is not three numbers in the tag-format. See ignore-tags."
