"""PHP's Composer."""

from bump.ecosystems.base import Ecosystem
from bump.formats.json import json_values
from bump.formats.kinds import Kind


class Php(Ecosystem):
    kinds = (Kind("composer.json", json_values, [("version",)], "semver"),)
