"""`bump release`: finish what an earlier run began, or check, plan and write a new release."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from bump.errors import BumpError
from bump.git.push import Overtaken
from bump.history.model import Tag
from bump.plan.model import Outcome, Plan
from bump.workflows.project import Project
from bump.workflows.propose import landing, proposal_branch, propose, tagged_from
from bump.write.checks import check_clean, ensure_identity, some
from bump.write.disk import only_release
from bump.write.journal import Journal, journal_folder, load_journal
from bump.write.writer import Writer


@dataclass(frozen=True)
class Delivery:
    """How far a release goes. With `push` None, it is pushed in CI."""

    push: bool | None = None
    commit: bool = True
    publish: bool = True
    resume: bool = False
    pull_request: bool = False


class Releaser:
    def __init__(self, project: Project, delivery: Delivery) -> None:
        self.project, self.delivery = project, delivery
        self.repo, self.remote, self.listener = project.repo, project.remote, project.listener
        self.push = delivery.pull_request or (project.ci.active if delivery.push is None else delivery.push)
        if self.push and not self.remote.name:
            if delivery.push or delivery.pull_request:
                raise BumpError("There is no remote to push to.", "Add one with `git remote add origin URL`.")
            self.listener.warn("There is no remote, so nothing is pushed.")
            self.push = False
        self._unpushed: list[str] = []

    def preview(self) -> tuple[Plan, str]:
        """The plan that `release` would carry out, and where it would push."""
        project, delivery = self.project, self.delivery
        if not delivery.resume and not self._may_release():
            return project.nothing(), ""
        try:
            check_clean(self.repo)
        except BumpError as error:
            self.listener.warn(f"{error.message} A real release would refuse.")
        if (journal := load_journal(self.repo.git_dir)) and self._has_more_to_do(journal):
            self.listener.note(f"{some(journal.tags)} is not finished; `bump release --push` would finish it first.")
        plan = self._plan_of(self._tags_on_head()) if delivery.resume else self._plan()
        branch = project.branch or ""
        refs = [branch, *(release.tag for release in plan.releases)]
        if delivery.pull_request and plan.edits:
            refs = [f"{proposal_branch(branch)}, for a pull request,"]
        return plan, f"{', '.join(filter(None, refs))} to {self.remote.name}" if self.push else ""

    def release(self, planned: Plan | None = None) -> Outcome:
        with only_release(self.repo.common_dir):
            try:
                finished, go_on = self._finish_earlier()
                outcome = self._new(planned) if go_on or not finished else finished
                return outcome if outcome.released or not finished else finished
            except Overtaken as overtaken:
                if not self.project.ci.active:
                    raise
                self.listener.note(f"{overtaken.message} Nothing is released: the newer commit has its own job.")
                return Outcome(self.project.nothing())

    def _finish_earlier(self) -> tuple[Outcome | None, bool]:
        """The release that the journal let this run finish, and whether a new one may follow it."""
        project = self.project
        if not (journal := load_journal(self.repo.git_dir)):
            return None, True
        writer, head = Writer(project.site, journal, self.delivery.publish), project.head()
        is_ours = writer.recover(head) and (journal.branch in (None, project.branch) or project.branch is None)
        has_moved, is_built = head != journal.commit, "after-tag" in journal.done
        waits_for_push = journal.kept and is_built and not self.push and "push" not in journal.done
        if not is_ours or waits_for_push or (has_moved and not is_built):
            self._unpushed = [*journal.earlier_tags, *journal.tags] if is_ours else []
            if journal.on_disk and self._has_more_to_do(journal) and not (is_ours and waits_for_push):
                self.listener.warn(
                    f"{some(journal.tags)} is not finished. Check it out and run `bump release --resume`."
                )
            return None, True
        self.listener.note(f"Finishing the release of {some(journal.tags)}.")
        if has_moved:
            journal.done.append("files")
        elif journal.kept and journal.message is None and self.repo.uncommitted():
            check_clean(self.repo)
        outcome = self._write(replace(project.nothing(), releases=journal.releases), writer)
        # Finishing a prerelease must not turn into releasing its final version.
        is_other_wish = project.options.flags not in ("", journal.flags)
        is_same_channel = project.options.flags == journal.flags
        return outcome, not self.delivery.resume and (is_other_wish or (has_moved and is_same_channel))

    def _has_more_to_do(self, journal: Journal) -> bool:
        """Without a remote, a release that is tagged and built has gone as far as it can."""
        return bool(self.remote.name) or not (journal.kept and "after-tag" in journal.done)

    def _new(self, planned: Plan | None) -> Outcome:
        project = self.project
        if self.delivery.resume:
            return self._resume(self._tags_on_head())
        if not self._may_release():
            return Outcome(project.nothing())
        check_clean(self.repo)
        if self.push and (tags := self._catch_up()):
            return self._resume(tags)
        if planned and planned.head != project.head():
            raise BumpError("HEAD has moved since the release was planned.", "Plan it again.")
        if self.delivery.pull_request:
            return self._through_pull_request()
        plan = planned or self._plan()
        if plan.releases:
            return self._write(plan, self._writer(plan))
        return self._nothing_due(plan)

    def _nothing_due(self, plan: Plan) -> Outcome:
        on_head = [last for each in plan.decisions if (last := each.line.last) and last.commit == plan.head]
        if on_head and self.push and self.project.ci.retried:
            return self._resume(self._tags_on_head())
        if on_head and self.push:
            self.listener.note(f"If publishing {some(tag.name for tag in on_head)} failed, --resume finishes it.")
        return Outcome(plan)

    def _may_release(self) -> bool:
        project = self.project
        if project.branch is None:
            raise BumpError("HEAD is on no branch, and no CI system names one.", "Name it with --branch.")
        if not (allowed := project.releases_from(project.branch)):
            self.listener.note(
                f"{project.branch} is not a release branch, so nothing is released. "
                "Add it to [branches], or preview its merge with --into."
            )
        return allowed

    def _plan(self) -> Plan:
        planner = self.project.planner(ask=self.push, honour_proposal=self.delivery.pull_request)
        return self.project.plan(planner, self.delivery.commit)

    def _catch_up(self) -> dict[str, Tag]:
        """Refuse a branch that is behind, unless by this job's own release: then move there and give its tags."""
        project, repo, head = self.project, self.repo, self.project.head()
        ref = f"refs/heads/{project.branch}"
        tip = self.remote.refs().commits.get(ref)
        checked_out = repo.current_branch()
        if checked_out not in (None, project.branch) and not project.options.branch and tip != head:
            message = f"The CI system names the branch {project.branch}, but {checked_out} is checked out."
            raise BumpError(message, "Say with --branch which one to push to.")
        if not tip or not head or repo.contains(head, tip):
            return {}
        if project.ci.active and not self.delivery.pull_request:
            if not repo.has(tip):
                self.remote.fetch([ref])
            ahead = {commit.sha: commit for commit in repo.log(tip, f"^{head}")}
            later = {name: sha for name, sha in self.remote.refs().tags.items() if sha in ahead}
            for commit in ahead.values():
                if commit.parents == (head,) and project.reader.is_release(commit.message):
                    plan = project.plan(project.planner(hidden=later, ask=True))
                    tags = {release.tag for release in plan.releases}
                    is_untagged = commit.sha == tip and (plan.commit_message or "").partition("\n")[0] == commit.subject
                    if tags and (all(later.get(tag) == commit.sha for tag in tags) or is_untagged):
                        self.listener.note(
                            f"An earlier run of this job pushed {commit.sha[:7]}; finishing its release."
                        )
                        repo.git.run("merge", "--quiet", "--ff-only", "--no-verify-signatures", commit.sha)
                        return self._tags_on_head(tags) if tags <= later.keys() else {}
        raise Overtaken(f"{project.branch} is behind {self.remote.name}.", "Pull, then release.")

    def _tags_on_head(self, only: Collection[str] = ()) -> dict[str, Tag]:
        head, found = self.project.head(), dict[str, Tag]()
        versions = self.project.completer(head).tags(ask=True).versions if head else {}
        for name in self.project.packages or versions:
            here = [tag for tag in versions.get(name, ()) if tag.commit == head and (tag.name in only or not only)]
            if here:
                found[name] = max(here, key=lambda tag: tag.version.rank(self.project.settings.scheme))
        if not found:
            raise BumpError("HEAD has no release tag to finish.", "Check out that tag, or release without --resume.")
        return found

    def _plan_of(self, tags: dict[str, Tag]) -> Plan:
        planner = self.project.planner(hidden=[tag.name for tag in tags.values()], ask=True, tagged=tags)
        return self.project.plan(planner, commit=False)

    def _resume(self, tags: dict[str, Tag]) -> Outcome:
        check_clean(self.repo)
        plan, names = self._plan_of(tags), [tag.name for tag in tags.values()]
        held = self.remote.refs().tags if self.remote.name else {}
        self.remote.fetch_absent_tags(names)
        is_out = all(held.get(name) == plan.head for name in names)
        if self.push and not is_out and not plan.branch:
            raise BumpError(
                f"{self.remote.name} lacks {some(names)}, and HEAD is on no branch.", "Name it with --branch."
            )
        writer = self._writer(plan)
        writer.journal.kept = True
        writer.journal.done += ["before-commit", "commit", "tag", *(["push"] if is_out else [])]
        return self._write(plan, writer)

    def _through_pull_request(self) -> Outcome:
        project, outcome = self.project, None
        planner = project.planner(ask=True, honour_proposal=True)
        if (head := project.head()) and (merged := landing(planner.history, head)):
            outcome = self._tag_merged(merged, head)
            if outcome and merged == head:
                return outcome
            planner = project.planner(ask=True, honour_proposal=True)
        elif head and project.ci.retried and (tags := tagged_from(project, planner.history, head)):
            with self._checked_out(next(iter(tags.values())).commit, head):
                outcome = self._resume(tags)
        if outcome and project.options.flags:
            return outcome
        plan = project.plan(planner)
        if plan.edits:
            propose(project, self._writer(plan), project.branch or "")
        elif plan.releases:
            plan = replace(plan, commit_message=None)
            return self._write(plan, self._writer(plan))
        return outcome or (Outcome(plan) if plan.releases else self._nothing_due(plan))

    def _tag_merged(self, merged: str, head: str) -> Outcome | None:
        """Tag the commit that was reviewed, even if others have landed since. None if it is out of date."""
        with self._checked_out(merged, head):
            plan = self._plan()
            if plan.edits or not plan.releases:
                self.listener.warn(f"The release that {merged[:7]} merged was out of date, and is not tagged.")
                return None
            plan = replace(plan, branch=plan.branch if merged == head else None, commit_message=None)
            writer = self._writer(plan)
            writer.journal.tagged_from = "" if merged == head else head
            return self._write(plan, writer)

    @contextmanager
    def _checked_out(self, commit: str, head: str) -> Iterator[None]:
        git, back = self.repo.git, self.repo.current_branch() or head
        if commit != head:
            git.run("checkout", "--quiet", "--detach", commit, "--")
        try:
            yield
        finally:
            if commit != head:
                git.run("checkout", "--quiet", back, "--")

    def _writer(self, plan: Plan) -> Writer:
        assert plan.head
        ensure_identity(self.repo, self.project.ci)
        local = self.repo.refs().tag_objects
        if plan.commit_message and (taken := [each.tag for each in plan.releases if each.tag in local]):
            raise BumpError(f"The tag {some(taken)} already exists.", "Merge that tag, or choose a version with --as.")
        folder, flags = journal_folder(self.repo.git_dir), self.project.options.flags
        journal = Journal(
            folder, plan.edits, plan.releases, plan.branch, plan.head, plan.head, plan.commit_message, flags
        )
        journal.earlier_tags = self._unpushed
        return Writer(self.project.site, journal, self.delivery.publish)

    def _write(self, plan: Plan, writer: Writer) -> Outcome:
        for warning in plan.warnings:
            self.listener.warn(warning)
        journal = writer.journal
        writer.release(self.push)
        if "push" not in journal.done and self.remote.name:
            self.listener.note(f"Tagged {some(journal.tags)} here. To push and publish it, run `bump release --push`.")
        if journal.earlier_tags and "push" in journal.done:
            self.listener.warn(
                f"{some(journal.earlier_tags)} is pushed but not published. Check it out and use --resume."
            )
        return Outcome(plan, released=True, pushed="push" in journal.done)
