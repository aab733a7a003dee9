"""The changes to the local repository, each with its undo.

An undo looks at what is there rather than at what was done, so it works as well after a kill as after a failure.
"""

import os
import time
from contextlib import suppress

from bump.errors import BumpError
from bump.git.repository import Repository
from bump.write.checks import check_no_operation, some
from bump.write.disk import content_of, replace_file, scratch_for
from bump.write.journal import Journal

TAGGED_FROM = "Tagged-From"


class Steps:
    def __init__(self, repo: Repository, journal: Journal) -> None:
        self.repo, self.git, self.journal = repo, repo.git, journal

    def write_files(self) -> None:
        for edit in self.journal.edits:
            if content_of(self.repo.root / edit.path) != edit.before:
                raise BumpError(f"{edit.path} has changed since the release was planned.", "Plan it again.")
        self.journal.written = True
        self.journal.save()
        for edit in self.journal.edits:
            replace_file(self.repo.root / edit.path, edit.after)

    def restore_files(self) -> None:
        """Untracked files that a hook made stay: they cannot be told from the user's."""
        if not self.journal.written:
            return
        rescued = self.repo.git_dir / "bump" / "rescued" / f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
        planned = {edit.path for edit in self.journal.edits}

        def rescue(path: str) -> None:
            # Most likely a hook's work, but someone may have saved a file while the hook ran.
            if (data := content_of(self.repo.root / path)) is not None:
                replace_file(rescued / path, data)

        for path, before, after in self.journal.edits:
            file = self.repo.root / path
            scratch_for(file).unlink(missing_ok=True)
            if (now := content_of(file)) not in (before, after):
                rescue(path)
            if before is None and now is not None:
                file.unlink()
            elif before is not None and now != before:
                replace_file(file, before)
        if others := [path for path in self.repo.uncommitted() if path not in planned]:
            for path in others:
                rescue(path)
            self.git.run("checkout-index", "--force", "--index", "-z", "--stdin", feed="\0".join(others))
        if rescued.exists():
            self.git.listener.note(f"Files that changed while bump ran are restored. Their copies are in {rescued}")
        self.journal.written = False

    def withdraw_files(self) -> None:
        """Take back only the edits that nobody has changed or committed since."""
        uncommitted = self.repo.uncommitted()
        for path, before, after in self.journal.edits:
            file, pathspec = self.repo.root / path, f":(literal){path}"
            scratch_for(file).unlink(missing_ok=True)
            is_committed = path not in uncommitted and self.git.run("ls-files", "--", pathspec)
            if content_of(file) == after and not is_committed:
                self.git.run("reset", "--quiet", "--", pathspec)
                file.unlink() if before is None else replace_file(file, before)

    def commit(self) -> None:
        journal = self.journal
        if journal.message is None:
            return
        self.git.run("add", "--update")
        if paths := "\0".join(f":(literal){edit.path}" for edit in journal.edits):
            self.git.run("add", "--pathspec-from-file=-", "--pathspec-file-nul", feed=paths)
        if self._staged():
            options = ("--quiet", "--cleanup=whitespace", "--file=-")
            self._hooked("commit", *options, feed=journal.message + "\n")
        journal.commit = self.git.run("rev-parse", "--verify", "HEAD")
        if left := self.repo.uncommitted():
            self.git.listener.warn(
                f"A git hook changed {some(left)} without staging it. The release lacks that change."
            )

    def uncommit(self) -> None:
        if not self.journal.written:
            return
        head = self.git.run("rev-parse", "--verify", "HEAD")
        if head != self.journal.head and not self.is_release_commit(head):
            self.git.listener.warn(f"The commit {head[:12]} was made while bump ran. `git cherry-pick` brings it back.")
        if head != self.journal.head or self._staged():
            self.git.run("reset", "--quiet", "--mixed", self.journal.head, "--")

    def tag(self) -> None:
        trailer = f"\n{TAGGED_FROM}: {self.journal.tagged_from}\n" if self.journal.tagged_from else ""
        for release in self.journal.releases:
            # No --annotate, which would switch off tag.forceSignAnnotated. A message alone makes it annotated.
            options = ("--cleanup=verbatim", "--file=-", "--", release.tag, self.journal.commit)
            self._hooked("tag", *options, feed=f"{release.tag}\n\n{release.notes}\n{trailer}")

    def untag(self) -> None:
        if ours := self.tags_in_place():
            self.git.run("tag", "--delete", "--", *ours)

    def tags_in_place(self) -> list[str]:
        tags = self.repo.refs().tags
        return [name for name in self.journal.tags if tags.get(name) == self.journal.commit]

    def is_release_commit(self, sha: str) -> bool:
        journal = self.journal
        if sha == journal.commit or journal.message is None:
            return sha == journal.commit
        commit = self.repo.read([sha])[0]
        return commit.parents == (journal.head,) and journal.message.partition("\n")[0].strip() in commit.message

    def check_untouched(self) -> None:
        """Refuse to go on from the journal if a file was edited after its last entry."""
        check_no_operation(self.repo)
        journal, last_entry = self.journal, self.journal.file.stat().st_mtime_ns
        ours = {edit.path: (edit.before, edit.after) for edit in journal.edits}
        edited = []
        for path in dict.fromkeys([*self.repo.uncommitted(), *(ours if journal.written else ())]):
            with suppress(FileNotFoundError):
                status = (self.repo.root / path).lstat()
                is_newer = max(status.st_mtime_ns, status.st_ctime_ns) > last_entry
                if is_newer and content_of(self.repo.root / path) not in ours.get(path, ()):
                    edited.append(path)
        if edited:
            raise BumpError(
                f"The release of {some(journal.tags)} is not finished, and {some(edited)} has been edited since.",
                "Put that uncommitted change aside with `git stash --include-untracked`, then run the command again.",
            )

    def _staged(self) -> bool:
        return bool(self.git.run("diff-index", "--cached", "--name-only", "HEAD", "--"))

    def _hooked(self, command: str, *args: str, feed: str) -> None:
        """A command that runs git's hooks or a signing program, whose words the user needs."""
        result = self.git.attempt(command, *args, feed=feed)
        self.journal.save()
        if result.code:
            raise BumpError(
                f"git {command} failed: {result.err or f'exit code {result.code}'}",
                "Correct what git or its hook reports, then run the same command again.",
            )
        for line in result.err.splitlines():
            self.git.listener.note(line)
