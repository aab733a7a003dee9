"""Files with little or no structure: INI and properties, a bare version, literal text around one."""

import re
from collections.abc import Sequence

from bump.formats.values import Key, Value, matches, value_at

# Not any SemVer suffix: in `demo:1.2.3-slim` the version ends before the hyphen.
VERSION_IN_TEXT = (
    r"(?<![0-9])(?<![0-9]\.)([0-9]+\.[0-9]+\.[0-9]+"
    r"(?:-[A-Za-z]+(?:-[A-Za-z]+)*\.[0-9]+|-(?:alpha|beta|rc|dev|SNAPSHOT)[0-9]*\b|(?:a|b|rc)[0-9]+)?"
    r"(?:\.(?:post|dev)[0-9]+)*)(?!\.?[0-9])"
)


def ini_values(text: str, patterns: Sequence[Key]) -> list[Value]:
    """`(section, name)`, or `(name,)` above the first section, as in a properties file."""
    found: list[Value] = []
    section: Key = ()
    depth = 0
    for line in re.finditer(r"[^\r\n]+", text):
        indent = len(line[0]) - len(line[0].lstrip())
        if line[0].strip()[:1] in "#;" or (section and indent > depth):
            continue  # a comment, or the next line of a value
        depth = indent
        if header := re.match(r"\s*\[([^]]*)\]", line[0]):
            section, depth = (header[1].strip(),), len(text)
        elif entry := re.match(r"""\s*+([\w.-]++)\s*+[=:]\s*+["']?((?:[^\s"']|[ \t]++(?![#;]))*+)""", line[0]):
            key = (*section, entry[1].lower() if section else entry[1])
            if matches(key, patterns):
                found.append(value_at(key, text, line.start() + entry.start(2), line.start() + entry.end(2)))
    return found


def whole_file(text: str, _patterns: Sequence[Key]) -> list[Value]:
    """The one line that is not blank or a comment."""
    lines = [line for line in re.finditer(r"[^\r\n\x1a]+", text) if line[0].strip()[:1] not in "#"]
    return [value_at((), text, *lines[0].span())] if len(lines) == 1 else []


def pattern_values(text: str, patterns: Sequence[Key]) -> list[Value]:
    """Each pattern is one string of literal text around `{version}`."""
    found = []
    for (pattern,) in patterns:
        literals = [r"\r?\n".join(map(re.escape, part.split("\n"))) for part in pattern.split("{version}")]
        # `demo=={version}` must not match `my-demo==1.0.0`.
        boundary = r"(?<![\w-])" if pattern[0].isalnum() else ""
        for match in re.finditer(boundary + VERSION_IN_TEXT.join(literals), text):
            found += [value_at((pattern,), text, *match.span(group)) for group in range(1, len(literals))]
    return found
