"""Gradle."""

from bump.ecosystems.base import Ecosystem
from bump.formats.kinds import Kind
from bump.formats.plain import ini_values


class Gradle(Ecosystem):
    kinds = (Kind("gradle.properties", ini_values, [("version",)], "semver"),)
