"""The record of a release that is not finished. It says what was changed, and never decides a version."""

import json
import shutil
from dataclasses import dataclass, field, fields
from pathlib import Path

from bump.errors import BumpError
from bump.plan.model import Edit, Release
from bump.write.disk import content_of, replace_file

FORMAT = 1


@dataclass
class Journal:
    """`journal.json` in `folder`, beside the bytes of each edited file as `N.before` and `N.after`."""

    folder: Path
    edits: tuple[Edit, ...]
    releases: tuple[Release, ...]
    branch: str | None
    """None if only the tags are pushed."""
    head: str
    """Where HEAD was."""
    commit: str
    """What is tagged: `head` until there is a release commit."""
    message: str | None
    flags: str = ""
    """The options that chose the version."""
    earlier_tags: list[str] = field(default_factory=list)
    """Of releases that were made before this one and not pushed."""
    tagged_from: str = ""
    """The commit that this run is for, if it tags an older one. A job that is run again knows its tags by it."""
    done: list[str] = field(default_factory=list)
    written: bool = False
    """Whether the work tree may hold edits."""
    pushing: bool = False
    """Whether the remote may hold the release."""
    kept: bool = False
    """Whether it is too late to undo."""
    on_disk: bool = False

    @property
    def file(self) -> Path:
        return self.folder / "journal.json"

    @property
    def tags(self) -> list[str]:
        return [release.tag for release in self.releases]

    def begin(self) -> None:
        """An older journal is set aside, and comes back if this release is undone."""
        if self.file.exists():
            shutil.rmtree(self._aside, ignore_errors=True)
            self.folder.rename(self._aside)
        shutil.rmtree(self.folder, ignore_errors=True)
        self.on_disk = True
        for index, edit in enumerate(self.edits):
            for name, data in (("before", edit.before), ("after", edit.after)):
                if data is not None:
                    replace_file(self.folder / f"{index}.{name}", data)
        self.save()

    def save(self) -> None:
        if not self.on_disk:
            return
        record = {"format": FORMAT} | {entry.name: getattr(self, entry.name) for entry in fields(self)[3:-1]}
        record |= {"paths": [edit.path for edit in self.edits], "releases": [each._asdict() for each in self.releases]}
        replace_file(self.file, json.dumps(record, indent=1).encode())

    def mark(self, step: str) -> None:
        self.done.append(step)
        self.save()

    def close(self) -> None:
        if not self.on_disk:
            return
        self.on_disk = False
        self.file.unlink(missing_ok=True)
        shutil.rmtree(self.folder, ignore_errors=True)
        if self._aside.exists() and not self.kept:
            self._aside.rename(self.folder)
        shutil.rmtree(self._aside, ignore_errors=True)

    @property
    def _aside(self) -> Path:
        return self.folder.with_name("earlier")


def journal_folder(git_dir: Path) -> Path:
    return git_dir / "bump" / "release"


def load_journal(git_dir: Path) -> Journal | None:
    folder = journal_folder(git_dir)
    if (data := content_of(folder / "journal.json")) is None:
        return None
    way_out = f"Or check `git status` and `git tag`, and delete {folder} to give up that release."
    try:
        record = json.loads(data)
        if (version := record.pop("format")) != FORMAT:
            raise BumpError(f"The journal of an unfinished release has format {version}.", f"Upgrade bump. {way_out}")
        edits = tuple(
            Edit(path, content_of(folder / f"{index}.before"), (folder / f"{index}.after").read_bytes())
            for index, path in enumerate(record.pop("paths"))
        )
        releases = tuple(Release(**each | {"files": tuple(each["files"])}) for each in record.pop("releases"))
        return Journal(folder, edits, releases, **record, on_disk=True)
    except (ValueError, LookupError, TypeError, AttributeError, FileNotFoundError):
        raise BumpError("The journal of an unfinished release is damaged.", f"Restore it. {way_out}") from None
