"""Dart and Flutter."""

from bump.ecosystems.base import Ecosystem
from bump.formats.kinds import Kind
from bump.formats.yaml import yaml_values


class Dart(Ecosystem):
    kinds = (Kind("pubspec.yaml", yaml_values, [("version",)], "semver", keeps_build=True),)
