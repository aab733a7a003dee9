"""From decisions to the plan: notes, and the new bytes of every file."""

from functools import partial

from bump.changelog.notes import Style
from bump.formats.kinds import stamp
from bump.globs import is_within
from bump.history.tags import REQUIREMENT_TRAILER
from bump.plan.changelogs import ChangelogEdit
from bump.plan.drafts import Drafts
from bump.plan.left_behind import about_follower, about_no_version, about_shared_changelogs, left_behind
from bump.plan.locks import lock_edits, stale_locks
from bump.plan.model import Decision, Plan, Release
from bump.plan.planner import Planner, moves_down
from bump.plan.version import spell
from bump.plan.workspace import Rewrite
from bump.versions import Version


def build_plan(planner: Planner, root: str, head: str | None, style: Style, date: str, commit: bool) -> Plan:
    """Without `commit` the changelog stays as it is, and the other edits are only for the hooks to see."""
    return _Builder(planner, style, date, commit).plan(root, head)


class _Builder:
    def __init__(self, planner: Planner, style: Style, date: str, commit: bool) -> None:
        self.planner, self.style, self.date, self.commit = planner, style, date, commit
        self.settings, self.files = planner.settings, planner.files
        self.drafts = Drafts(planner.files)
        self.warnings = list(planner.warnings())

    def plan(self, root: str, head: str | None) -> Plan:
        due = [(decision, decision.version) for decision in self.planner.decisions.values() if decision.version]
        for decision, version in due:
            self._stamp(decision, version)
        rewrites = self.planner.rewrites(self.planner.decisions) if due else []
        self._follow(rewrites)
        if due:
            self._lock(rewrites)
        notes = [self._changelog(decision, version) for decision, version in due]
        self._look_back([decision for decision, _ in due])
        edits = self.drafts.edits()
        paths_by_package = self.drafts.paths_by_package(edits if self.commit else ())
        releases = tuple(
            Release(
                decision.package or None,
                spell(decision.line.base.version, self.settings) if decision.line.base else None,
                spell(version, self.settings),
                decision.tag,
                str(decision.level),
                bool(version.pre),
                text,
                tuple(paths_by_package.get(decision.package, ())),
            )
            for (decision, version), text in zip(due, notes, strict=True)
        )
        if edits and not self.commit:
            paths = ", ".join(edit.path for edit in edits)
            self.warnings.append(f"With no release commit, the tagged files keep their old version: {paths}.")
        message = self._message(releases, rewrites) if self.commit and releases else None
        warnings = tuple(dict.fromkeys(self.warnings))
        decisions, unowned = tuple(self.planner.decisions.values()), tuple(self.planner.unowned())
        return Plan(root, head, self.planner.request.branch, releases, edits, message, warnings, decisions, unowned)

    def _stamp(self, decision: Decision, version: Version) -> None:
        written, sources = list(self.planner.written(decision)), self.planner.sources[decision.package]
        for source in written:
            # A plain file that a manifest points at is spelled as that manifest needs, however else it is found.
            scheme = next((each.kind.scheme for each in written if each.path == source.path), None)
            edit = partial(stamp, source.path, kind=source.kind, version=version, scheme=scheme or self.settings.scheme)
            self.drafts.change(source.path, edit, decision.package)
            if source.version.final > version.final:
                name = f"{decision.package}: " if decision.package else ""
                self.warnings.append(name + moves_down(source, version))
        for source in sources:
            is_ignored = is_within(source.path, self.settings.ignore_files)
            if not is_ignored and not any(source.place == each.place for each in written):
                self.warnings.append(
                    f"{source.path} is left alone: it holds {source.version}, not the last release. "
                    "To have it written, list it in version-files."
                )
        self.warnings += sources.search.warnings
        self.warnings += self.planner.unlisted_members(decision.package, version)
        for manifest in self.planner.workspace.manifests_of(decision.package):
            if manifest.inherits and not written:
                self.warnings.append(f"{manifest.path} is left alone: it takes its version from the workspace.")

    def _look_back(self, due: list[Decision]) -> None:
        stale = list(left_behind(self.planner, self.drafts))
        self.warnings += [about_follower(self.planner, follower) for follower in stale]
        if self.commit:
            self.warnings += about_shared_changelogs(self.planner, {edit.path for edit in self.drafts.edits()})
        for decision in due:
            if not self.planner.written(decision):
                self.warnings += about_no_version(self.planner, decision, {follower.path for follower in stale})

    def _follow(self, rewrites: list[Rewrite]) -> None:
        for each in rewrites:
            path, owners = each.manifest.path, each.dependents or (each.provider,)
            released = [name if name in self.planner.decisions else each.provider for name in owners]
            self.drafts.change(path, each.applied_to, *released)
            for name in each.dependents:
                if name not in self.planner.decisions:
                    self.warnings.append(f"{name} now requires {each.shown}. It gets a patch with its next release.")

    def _lock(self, rewrites: list[Rewrite]) -> None:
        moves = self.planner.moves(self.planner.decisions)
        for edit in lock_edits(self.files.tree, moves, rewrites):
            downloads = edit.downloads(self.files)
            self.drafts.change(edit.path, edit.without(downloads).applied_to, *edit.packages)
            if downloads:
                names = ", ".join(sorted({each.requirement.name for each in downloads}))
                self.warnings.append(
                    f"{edit.path} is not updated for {names}, which it takes from a registry. "
                    "Update it once the release is published."
                )
        self.warnings += stale_locks(self.planner.workspace, moves, rewrites)

    def _changelog(self, decision: Decision, version: Version) -> str:
        """Add the section, and give its notes."""
        edit = ChangelogEdit(self.planner, self.drafts, decision, version)
        notes = edit.make(self.style, self.date, write=self.commit)
        self.warnings += edit.warnings
        return notes

    def _message(self, releases: tuple[Release, ...], rewrites: list[Rewrite]) -> str:
        message = self.settings.commit_message.strip()
        message = message.replace("{tag}", ", ".join(release.tag for release in releases))
        message = message.replace("{version}", ", ".join(release.version for release in releases))
        # From these, a later run learns of a patch that is still due and that no file shows any more.
        trailers = {f"{REQUIREMENT_TRAILER}: {name} {each.shown}" for each in rewrites for name in each.dependents}
        return "\n\n".join(filter(None, (message, "\n".join(sorted(trailers)))))
