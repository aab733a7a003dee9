"""Works out the settings that a repository needs, and adds them without removing anything."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import tomlkit

from bump.ecosystems.base import Manifest
from bump.errors import USAGE, BumpError
from bump.files import Files
from bump.formats.encoding import Document, decode
from bump.formats.toml import load_toml
from bump.history.tags import Tags, format_of
from bump.plan.sources import Sources
from bump.plan.workspace import Workspace
from bump.report.explain import nothing_due
from bump.settings import Package, Settings
from bump.settings.reading import find_settings, parse_settings
from bump.workflows.adopt.commitizen import commitizen
from bump.workflows.adopt.importing import Import
from bump.workflows.adopt.python_semantic_release import python_semantic_release
from bump.workflows.adopt.semantic_release import semantic_release
from bump.workflows.project import Project
from bump.write.disk import replace_file


def initialise(project: Project, show: Callable[[str], None]) -> None:
    """`show` gets the text that was written."""
    listener, files = project.listener, Files(project.tree)
    if existing := find_settings(project.tree.read):
        raise BumpError(f"{existing[0]} already holds bump's settings.", "Edit them there; init never overwrites.")
    table: dict[str, Any] = {}
    for index, job in enumerate(_imports(files)):
        if index:
            listener.warn(f"The settings of {job.tool} in {job.source} are not imported too.")
            continue
        table = job.settings
        listener.note(f"Importing from {job.tool} in {job.source}.")
        for key, why in job.left:
            listener.warn(f"Not carried: {key}: {why}.")
        for remark in dict.fromkeys(job.remarks):
            listener.note(remark)

    tags = _tag_names(project)
    if packages := _packages(files, tags):
        own = {
            key: table.pop(key)
            for key in ("tag-format", "legacy-tag-formats", "version-files", "assets")
            if key in table
        }
        if root := next((name for name, package in packages.items() if package["path"] == "."), None):
            packages[root].update(own.items())
        for key in () if root else own:
            listener.warn(f"Not carried: {key}: in a monorepo it belongs under [packages.NAME].")
        table["packages"] = packages
    elif not Tags(dict.fromkeys(tags, ""), Settings()).versions[""] and (form := _commonest(tags)):
        table.setdefault("tag-format", form)
    settings = parse_settings("the imported settings", table)
    _describe(project, files, settings)
    if table:
        show(_write(project, table))
    else:
        listener.note("No settings are needed, so none are written.")
    _show_next(Project(project.repo.root, project.options, listener, settings))


def _imports(files: Files) -> Iterator[Import]:
    for importer in (python_semantic_release, commitizen, semantic_release):
        try:
            if job := importer(files):
                yield job
        except (AttributeError, LookupError, TypeError, re.error) as error:
            message = f"A setting of {importer.__name__.replace('_', '-')} has a form that the tool does not document"
            raise BumpError(f"{message}: {error}.", "Correct it, or write bump.toml by hand.", USAGE) from None


def _tag_names(project: Project) -> list[str]:
    if not (head := project.head()):
        return []
    completer = project.completer(head)
    try:
        completer.tags()
    except BumpError as error:
        project.listener.warn(error.message)
    return list(completer.commits)


def _commonest(tags: Iterable[str]) -> str | None:
    return next((form for form, _ in Counter(filter(None, map(format_of, tags))).most_common(1)), None)


def _packages(files: Files, tags: list[str]) -> dict[str, dict[str, Any]]:
    """The members of a workspace that have a version of their own."""
    folders: dict[str, Manifest] = {}
    for manifest in Workspace(files, Settings()).manifests:
        folder = manifest.folder
        has_version = not manifest.inherits and (manifest.is_dynamic or list(Sources(files, Package(folder))))
        if manifest.name and has_version and not (folder == "." and manifest.is_private):
            folders.setdefault(folder, manifest)
    if not folders.keys() - {"."}:
        return {}
    short = Counter(manifest.name.rpartition("/")[2] for manifest in folders.values())
    packages: dict[str, dict[str, Any]] = {}
    for folder, manifest in folders.items():
        name = manifest.name.rpartition("/")[2]
        name = name if short[name] == 1 else folder.replace("/", "-").strip(".") or name
        spellings = "|".join(map(re.escape, (manifest.name, name, name.replace("-", "_"), folder)))
        form = _commonest(tag for tag in tags if re.match(rf"(?:{spellings})[-/@_]v?[0-9]", tag))
        if folder == "." and not form:
            form = _commonest(tag for tag in tags if re.match("v?[0-9]", tag))
        packages[name] = {"path": folder} | ({} if form in (None, f"{name}-v{{version}}") else {"tag-format": form})
    return packages


def _describe(project: Project, files: Files, settings: Settings) -> None:
    for name, package in settings.workspace.items():
        found = ", ".join(dict.fromkeys(f"{each.path} ({each.version})" for each in Sources(files, package)))
        project.listener.note(f"Version files{name and ' of ' + name}: {found or 'none'}.")


def _write(project: Project, table: dict[str, Any]) -> str:
    """Append, because writing pyproject.toml out again could move what is in it."""
    values = dict(table)
    if entries := values.get("version-files"):
        values["version-files"] = tomlkit.array().multiline(True)
        values["version-files"].extend(map(_inline, entries))
    if branches := values.get("branches"):
        values["branches"] = {name: _inline(rules) for name, rules in branches.items()}
    path, document, text = "bump.toml", Document(""), tomlkit.dumps(values)
    old = project.tree.read("pyproject.toml")
    if (
        old is not None
        and (decode(old).is_unicode or text.isascii())
        and not re.search(r"(?m)^tool\s*=", decode(old).text)
    ):
        path, document, text = "pyproject.toml", decode(old), tomlkit.dumps({"tool": {"bump": values}})
    gap = "\n" * (1 if document.text.endswith("\n") else 2) if document.text else ""
    data = document._replace(text=document.text + (gap + text).replace("\n", document.newline)).encode()
    load_toml(data, path)
    replace_file(project.repo.root / project.tree.resolve(path), data)
    project.listener.note(f"Wrote to {path}:")
    return text.strip()


def _inline(table: dict[str, Any]) -> Any:
    inline = tomlkit.inline_table()
    inline.update(table)
    return inline


def _show_next(project: Project) -> None:
    try:
        planner = project.planner()
    except BumpError as error:
        project.listener.warn(f"The next version is not known yet. {error.message} {error.hint}")
        return
    for warning in planner.warnings():
        project.listener.warn(warning)
    for name, decision in planner.decisions.items():
        version = decision.version and decision.version.spell(project.settings.scheme)
        project.listener.note(
            f"The next version{name and ' of ' + name} is {version}." if version else nothing_due(decision)
        )
