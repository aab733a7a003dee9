""".NET projects."""

from collections.abc import Iterator

from bump.ecosystems.base import Ecosystem
from bump.ecosystems.search import Search, Source
from bump.formats.kinds import Kind
from bump.formats.xml import xml_values

_VERSION = Kind("*.csproj", xml_values, [("Project", "PropertyGroup", "Version")], "semver")
_PREFIX = Kind("*.csproj", xml_values, [("Project", "PropertyGroup", "VersionPrefix")], "semver")


class DotNet(Ecosystem):
    kinds = (_VERSION, _PREFIX)

    def sources(self, search: Search) -> Iterator[Source]:
        for place in (*search.places(_VERSION), *search.places(_PREFIX)):
            values = search.values(place.path, place.kind.parser, place.kind.keys)
            is_built_from_prefix = values and "$(VersionPrefix)" in values[0].text and not search.declares(place)
            if not is_built_from_prefix:
                yield from search.read(place)
