""".NET projects."""

from collections.abc import Iterator

from bump.ecosystems.base import Ecosystem
from bump.ecosystems.search import Place, Search, Source
from bump.formats.kinds import Kind
from bump.formats.xml import xml_values


class DotNet(Ecosystem):
    kinds = tuple(
        Kind(name, xml_values, [("Project", "PropertyGroup", element)], "semver")
        for name in ("*.csproj", "*.fsproj", "*.vbproj", "Directory.Build.props")
        for element in ("Version", "VersionPrefix")
    )

    def sources(self, search: Search) -> Iterator[Source]:
        for place in (place for kind in self.kinds for place in search.places(kind)):
            values = search.values(place.path, place.kind.parser, place.kind.keys)
            is_built_from_prefix = values and "$(VersionPrefix)" in values[0].text and not search.declares(place)
            if not is_built_from_prefix:
                yield from search.read(place)

    def copies(self, search: Search) -> Iterator[Source]:
        for kind in self.kinds:
            yield from search.guess(Place(path, kind) for path in search.below(kind.name))
