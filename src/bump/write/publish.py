"""The forge releases of tags that the remote holds."""

from collections.abc import Sequence
from pathlib import Path

from bump.errors import BumpError
from bump.history.tags import Tags
from bump.plan.model import Release
from bump.project import Project
from bump.versions import parse_version


def assets_of(project: Project, release: Release) -> list[Path]:
    package, found = project.settings.workspace.get(release.package or ""), dict[str, str]()
    for pattern in package.assets if package else ():
        pattern = pattern.replace("{version}", release.version)
        if not (paths := [path for path in project.tree.glob(".", pattern) if project.tree.exists(path)]):
            raise BumpError(
                f"No file matches the asset {pattern}.", "Build it in an after-tag hook, or correct assets."
            )
        for path in paths:
            project.tree.resolve(path)
            if (other := found.setdefault(Path(path).name, path)) != path:
                raise BumpError(f"The assets {other} and {path} have the same name.", "Rename one, or narrow assets.")
    assets = [project.repo.root / path for path in found.values()]
    for asset in assets if project.forge and project.forge.kind == "github" else ():
        if not 0 < asset.stat().st_size < 2 << 30:
            raise BumpError(
                f"GitHub takes no asset that is empty or has 2 GiB: {asset.name}.", "Leave it out of assets."
            )
    return assets


def publish(project: Project, releases: Sequence[Release], commit: str) -> None:
    forge, listener = project.forge, project.listener
    if not forge or not forge.token:
        if forge and forge.token_names:
            listener.note(f"No release is published on {forge.server}: {forge.token_names[0]} is not set.")
        elif any(package.assets for package in project.settings.workspace.values()):
            listener.warn("The assets are not published, because the remote is no known forge. See the forge setting.")
        return

    from bump.hosts.client import Publication, connect

    out = Tags(project.remote.pushed_refs().tags, project.settings).versions
    with connect(forge, listener) as client:
        for release in releases:
            name = release.package or ""
            highest = max((tag.version for tag in out.get(name, ()) if not tag.version.pre), default=None)
            changelog = getattr(project.settings.workspace.get(name), "changelog", None)
            links = project.links
            assert links
            publication = Publication(
                release.tag,
                release.version,
                release.package,
                release.notes,
                release.prerelease,
                parse_version(release.version) == highest,
                assets_of(project, release),
                links.file(release.tag, changelog) if changelog else links.commit(commit),
            )
            listener.note(f"Published {client.publish(publication) or release.tag}")
