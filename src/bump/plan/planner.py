"""From a history to a decision for each package. `edits.py` turns those into a plan."""

from collections.abc import Iterator, Mapping, Sequence

from bump.classify.model import Change, Reading
from bump.classify.ranges import Reader, Verdict, judge
from bump.ecosystems import ECOSYSTEMS
from bump.ecosystems.base import Manifest
from bump.ecosystems.search import Source
from bump.errors import USAGE, BumpError
from bump.files import Files
from bump.formats.kinds import spelling
from bump.git.commit import Commit
from bump.history.model import History, Line
from bump.history.tags import raised_requirements
from bump.plan.model import Decision, Request
from bump.plan.sources import Sources
from bump.plan.version import Facts, decide
from bump.plan.workspace import Move, Rewrite, Workspace
from bump.settings import Settings
from bump.versions import Level, Version


def verdicts_on(commits: Sequence[Commit], package: str, history: History, reader: Reader) -> list[Verdict]:
    """The commits as they count for `package`, for which a release commit that raised a requirement is a patch."""
    verdicts = judge(commits, history.commits, history.graph, reader)
    for index, (commit, reading) in enumerate(verdicts if package else ()):
        raised = [text for name, text in raised_requirements(commit) if name == package]
        if raised and not reading.level:
            changes = tuple(Change("deps", "", f"require `{text}`", Level.PATCH) for text in raised)
            verdicts[index] = Verdict(commit, Reading(Level.PATCH, "raised a requirement", changes))
    return verdicts


class Planner:
    def __init__(self, history: History, reader: Reader, files: Files, settings: Settings, request: Request) -> None:
        self.history, self.reader, self.files, self.settings, self.request = history, reader, files, settings, request
        self.workspace = Workspace(files, settings)
        self.sources = {name: Sources(files, package) for name, package in settings.workspace.items()}
        self.decisions = self._decide()

    def _decide(self) -> dict[str, Decision]:
        facts = {name: self._facts(name) for name in self.request.packages or self.settings.workspace}
        decisions = {name: self._decision(each) for name, each in facts.items()}
        # A dependent's patch may break a requirement in turn. Requirements only accumulate, so a cycle ends.
        while len(self.settings.workspace) > 1 and not self.request.tagged:
            following: dict[str, dict[str, None]] = {}
            for rewrite in self.rewrites(decisions):
                for name in filter(facts.__contains__, rewrite.dependents):
                    following.setdefault(name, dict.fromkeys(facts[name].requirements))[rewrite.shown] = None
            changed = [name for name, texts in following.items() if len(texts) > len(facts[name].requirements)]
            for name in changed:
                facts[name] = facts[name]._replace(requirements=tuple(following[name]))
                decisions[name] = self._decision(facts[name])
            if not changed:
                break
        return decisions

    def _facts(self, name: str) -> Facts:
        line, package = self.history.lines[name], self.settings.workspace[name]
        if not line.tags and not self.files.tree.is_folder(package.path):
            raise BumpError(f"The path of the package {name}, {package.path}, is no folder.", "Correct it.", USAGE)
        verdicts = verdicts_on(line.commits, name, self.history, self.reader)
        fresh = verdicts_on(line.fresh, name, self.history, self.reader) if line.prereleases else verdicts
        proposed = [version for owner, version in self.request.proposed.items() if owner == name]
        return Facts(name, line, verdicts, fresh, self.sources[name].primary(_released(line), proposed))

    def _decision(self, facts: Facts) -> Decision:
        decision = decide(facts, self.request, self.settings)
        if decision.version and decision.version.pre:
            for source in self.written(decision):
                spelling(source.path, source.kind, decision.version, self.settings.scheme)
        if decision.version:
            for ecosystem in ECOSYSTEMS:
                ecosystem.guard(self.sources[facts.package].search, decision.version)
        primary, base = facts.primary, facts.line.base
        is_final = primary and not primary.version.pre and any(primary.version)
        if decision.version and base and primary and is_final and not primary.holds([base.version, decision.version]):
            doubt = f"{primary.path} declares {primary.version}, but the last release is {base.name}."
            return decision._replace(warnings=(*decision.warnings, doubt))
        return decision

    def written(self, decision: Decision) -> Iterator[Source]:
        """The sources that get the new version. Files are searched only as far as the caller reads."""
        sources, released = self.sources[decision.package], _released(decision.line)
        new = [decision.version] if decision.version else []
        primary = sources.primary(released, new)
        held = [*released, *new, *([primary.version] if primary else [])]
        return (source for source in sources if source.listed or source.holds(held))

    def moves(self, decisions: Mapping[str, Decision]) -> dict[Manifest, Move]:
        """The manifests whose version changes."""
        moves = {}
        for manifest in self.workspace.manifests:
            decision = None if manifest.package is None else decisions.get(manifest.package)
            if decision and (move := self._move(manifest, decision)):
                moves[manifest] = move
        return moves

    def _move(self, manifest: Manifest, decision: Decision) -> Move | None:
        if not decision.version:
            return None
        for source in self.written(decision):
            if manifest.ecosystem.sets_version_of(source, manifest):
                return Move(old=source.version, new=decision.version)
        if manifest.is_dynamic:
            last = decision.line.last
            return Move(old=last.version if last else None, new=decision.version)
        return None

    def rewrites(self, decisions: Mapping[str, Decision]) -> list[Rewrite]:
        return self.workspace.rewrites(self.moves(decisions))

    def unowned(self) -> list[Verdict]:
        return [] if self.request.packages else verdicts_on(self.history.unowned, "", self.history, self.reader)

    def warnings(self) -> Iterator[str]:
        yield from self.history.warnings
        for name, decision in self.decisions.items():
            for commit, reading in decision.verdicts:
                for warning in reading.warnings:
                    yield f"{commit.sha[:7]}: {warning}"
            yield from (f"{name}: {warning}" if name else warning for warning in decision.warnings)
        for commit, reading in self.unowned():
            if reading.release_as or reading.level is Level.MAJOR:
                yield f"{commit.sha[:7]} touches no package, so its breaking change or Release-As counts for none."


def _released(line: Line) -> list[Version]:
    return [tag.version for tag in (line.base, *line.prereleases) if tag]
