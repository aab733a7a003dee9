"""Pure: what each family of package managers keeps where. Files are read through the `Files` that a workflow gives."""

from bump.ecosystems.base import Ecosystem
from bump.ecosystems.cargo import Cargo
from bump.ecosystems.dart import Dart
from bump.ecosystems.dotnet import DotNet
from bump.ecosystems.gradle import Gradle
from bump.ecosystems.helm import Helm
from bump.ecosystems.maven import Maven
from bump.ecosystems.node import Node
from bump.ecosystems.plain import Plain
from bump.ecosystems.python import Python

# The order decides which file is the primary one.
ECOSYSTEMS: tuple[Ecosystem, ...] = (Python(), Cargo(), Node(), Maven(), Gradle(), DotNet(), Dart(), Helm(), Plain())
KINDS = tuple(kind for ecosystem in ECOSYSTEMS for kind in ecosystem.kinds)
