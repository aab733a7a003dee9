"""Carries out the release in a journal: forward step by step, and backward if a step fails."""

import hashlib
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

from bump.errors import BumpError
from bump.git.push import Overtaken, push_release
from bump.git.remote import Unreachable
from bump.git.repository import Refs
from bump.write.checks import some
from bump.write.hooks import run_hook
from bump.write.journal import Journal
from bump.write.publish import assets_of, publish
from bump.write.site import Site
from bump.write.steps import Steps

AGAIN = "Run the same command again to finish it."


class Step(NamedTuple):
    name: str
    do: Callable[[], None]
    undo: Callable[[], None] = lambda: None


class Writer:
    def __init__(self, site: Site, journal: Journal, publishing: bool = True) -> None:
        self.site, self.journal, self.publishing = site, journal, publishing
        self.repo, self.remote, self.listener = site.repo, site.remote, site.listener
        self.local = Steps(site.repo, journal)
        hooks = site.settings.hooks
        self.steps = [
            Step("files", self.local.write_files, self.local.restore_files),
            Step("before-commit", partial(self._hooks, "before-commit", hooks.before_commit)),
            Step("commit", self.local.commit, self.local.uncommit),
            Step("tag", self.local.tag, self.local.untag),
            Step("after-tag", partial(self._hooks, "after-tag", hooks.after_tag)),
            Step("push", self._push, self._keep_if_pushed),
            Step("publish", lambda: publish(site, journal.releases, journal.commit)),
            Step("after-release", partial(self._hooks, "after-release", hooks.after_release)),
        ]

    def release(self, push: bool) -> None:
        journal = self.journal
        out = push or "push" in journal.done
        with self.undoing():
            self.run(through="after-tag" if not out else "after-release" if self.publishing else "push")
            journal.kept = True
            self._put_back()
            journal.close() if out else journal.save()

    def run(self, through: str) -> None:
        if not self.journal.on_disk:
            self.journal.begin()
        for step in self.steps:
            if step.name not in self.journal.done:
                step.do()
                self.journal.mark(step.name)
            if step.name == through:
                return

    @contextmanager
    def undoing(self) -> Iterator[None]:
        """Whatever ends the block early, the release is undone, or is past undoing and the error says so."""
        with _interrupts_raise() as ignore_interrupts:
            try:
                yield
            except BaseException as cause:
                ignore_interrupts()
                error = _as_error(cause)
                try:
                    state = self._settle()
                except (BumpError, OSError) as trouble:
                    state = f"It could not be undone: {_as_error(trouble)} {AGAIN}"
                if error is None:
                    raise
                error.hint = f"{error.hint}\n{state}".strip()
                raise error from None

    def _settle(self) -> str:
        journal, tags = self.journal, some(self.journal.tags)
        if self.undo():
            return f"The release of {tags} is undone."
        self._put_back()
        if not journal.on_disk:
            return ""
        if journal.pushing or "push" in journal.done:
            return f"{tags} stays, because {self.remote.name} holds it or a part of it. {AGAIN}"
        reset = f", and remove the commit {journal.commit[:7]}" if journal.commit != journal.head else ""
        return f"{tags} stays in this clone. To give it up, run `git tag -d {' '.join(journal.tags)}`{reset}."

    def undo(self) -> bool:
        """False if it is too late."""
        journal = self.journal
        for step in reversed(self.steps):
            if journal.kept:
                return False
            step.undo()
            # A kill from here on must lead to another undo, not forward.
            if step.name in journal.done:
                journal.done.remove(step.name)
                with suppress(BumpError):
                    journal.save()
        journal.close()
        return True

    def _put_back(self) -> None:
        """Without a release commit, the edits were only for the hooks."""
        if self.journal.message is None:
            self.local.uncommit()
            self.local.restore_files()
            self.journal.done = [name for name in self.journal.done if name != "files"]
        self.journal.written = False
        self.journal.save()

    def _hooks(self, name: str, commands: Sequence[str]) -> None:
        for release in self.journal.releases:
            for index, command in enumerate(commands):
                # One by one, so that an upload that worked is not repeated because the next command failed.
                key = f"{name} {release.tag} {index} {hashlib.sha256(command.encode()).hexdigest()[:12]}"
                if key not in self.journal.done:
                    run_hook(name, command, release, self.repo, self.site.settings)
                    self.journal.mark(key)

    def _push(self) -> None:
        journal = self.journal
        for release in journal.releases if self.publishing else ():
            assets_of(self.site, release)
        local = self.repo.refs()
        names = [*(name for name in journal.earlier_tags if name in local.tag_objects), *journal.tags]
        # What was committed on top of a finished local release goes along, as it would with `git push`.
        tip = local.commits["HEAD"] if journal.kept else journal.commit
        is_first_try = not (journal.pushing or journal.kept)
        journal.pushing = True
        journal.save()
        branch = [f"{tip}:refs/heads/{journal.branch}"] if journal.branch else []
        failure = push_release(self.remote, branch, [f"refs/tags/{n}:refs/tags/{n}" for n in names], self._keep)
        if failure:
            rejected = failure.certain and is_first_try and not journal.kept
            try:
                held = self.remote.pushed_refs()
            except Unreachable:
                journal.pushing = not rejected
                raise BumpError(f"The push to {self.remote.name} failed:\n{failure.report}") from None
            if self._held(held, local) != journal.tags:
                journal.pushing = self._holds_part(held, local)
                raise self._push_error(failure.report, held, tip)
            if rejected:
                # The same commit and tags, to the byte, from a run in the same second. That run publishes.
                self._keep()
                self._put_back()
                journal.close()
                raise Overtaken(f"Another run has just pushed {some(journal.tags)}.")
            if not failure.certain:
                self.listener.warn(f"git reported a failed push, but {self.remote.name} holds the release.")
        journal.kept = True
        self.listener.note(f"Pushed {some([*filter(None, [journal.branch]), *names])} to {self.remote.name}.")

    def _push_error(self, report: str, held: Refs, tip: str) -> BumpError:
        journal, name = self.journal, self.remote.name
        theirs = held.commits.get(f"refs/heads/{journal.branch}")
        if theirs and not self.repo.contains(tip, theirs):
            return Overtaken(
                f"{journal.branch} on {name} has moved on, so the push was rejected.", "Pull, then release."
            )
        if taken := [tag for tag in journal.tags if tag in held.tag_objects and not journal.pushing]:
            return BumpError(f"{name} has got the tag {some(taken)} meanwhile.", "Fetch and merge it, or use --as.")
        hint = (
            f"If {journal.branch} is protected, release through a pull request with --pr, or only tag with --no-commit."
        )
        return BumpError(f"The push of {journal.branch or 'the tags'} to {name} failed:\n{report}", hint)

    def _held(self, held: Refs, local: Refs) -> list[str]:
        return [tag for tag in self.journal.tags if held.tag_objects.get(tag, "") == local.tag_objects.get(tag)]

    def _holds_part(self, held: Refs, local: Refs) -> bool:
        journal = self.journal
        has_commit = (
            journal.commit != journal.head and held.commits.get(f"refs/heads/{journal.branch}") == journal.commit
        )
        return has_commit or bool(self._held(held, local))

    def _keep(self) -> None:
        self.journal.kept = True
        self.journal.save()

    def _keep_if_pushed(self) -> None:
        if self.journal.pushing and self._holds_part(self.remote.pushed_refs(), self.repo.refs()):
            self._keep()
        else:
            self.journal.pushing = False

    def recover(self, head: str | None) -> bool:
        """After a kill: go back to a state that is whole. True if the release stands and HEAD holds it."""
        journal, local = self.journal, self.local
        stands = "tag" in journal.done and local.tags_in_place() == journal.tags
        is_held = stands and head is not None and self.repo.contains(head, journal.commit)
        has_moved = head is None or not (head == journal.head or local.is_release_commit(head))
        if has_moved:
            # Someone has committed or switched since, so the history is theirs now.
            if head and journal.written:
                local.withdraw_files()
            journal.written, journal.kept = False, journal.kept or stands
        if journal.written or (is_held and not journal.kept):
            local.check_untouched()
        if is_held:
            if journal.written and journal.message is None:
                self._put_back()
            return True
        if not journal.kept:
            with self.undoing():
                if self.undo():
                    ending = "is given up, because HEAD has moved since" if has_moved else "is undone"
                    self.listener.note(f"The unfinished release of {some(journal.tags)} {ending}.")
        elif not stands:
            journal.close()
        return False


def _as_error(cause: BaseException) -> BumpError | None:
    if isinstance(cause, KeyboardInterrupt):
        return BumpError("Interrupted.")
    if isinstance(cause, OSError):
        return BumpError(str(cause))
    return cause if isinstance(cause, BumpError) else None


@contextmanager
def _interrupts_raise() -> Iterator[Callable[[], None]]:
    """Make SIGTERM act like Ctrl-C. Gives a function that makes both wait, so that an undo runs to its end."""
    names = ("SIGINT", "SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    saved = {number: signal.getsignal(number) for name in names if (number := getattr(signal, name, None))}
    armed = [True]

    def interrupt(number: int, _frame: Any) -> None:
        under_nohup = saved[number] is signal.SIG_IGN and signal.Signals(number).name == "SIGHUP"
        if armed and not under_nohup:
            armed.clear()
            raise KeyboardInterrupt

    for number in saved:
        signal.signal(number, interrupt)
    try:
        yield armed.clear
    finally:
        for number, handler in saved.items():
            signal.signal(number, handler)
