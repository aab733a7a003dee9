"""Helm charts."""

from bump.ecosystems.base import Ecosystem
from bump.formats.kinds import Kind
from bump.formats.yaml import yaml_values


class Helm(Ecosystem):
    kinds = (Kind("Chart.yaml", yaml_values, [("version",)], "semver"),)
