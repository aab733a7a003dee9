"""JSON: a scan that follows the wanted keys and lets the standard parser skip everything else."""

import json
import re
from collections.abc import Sequence

from bump.formats.values import Key, Value, value_at

_SPACE = re.compile(r"[ \t\r\n]*")
_DECODER = json.JSONDecoder()


def json_values(text: str, patterns: Sequence[Key]) -> list[Value]:
    found: list[Value] = []

    def skip(at: int, expected: str = "") -> int:
        if not text.startswith(expected, at):
            raise json.JSONDecodeError(f"Expecting {expected!r}", text, at)
        space = _SPACE.match(text, at + len(expected))
        return space.end() if space else at

    def scan(at: int, key: Key, wanted: Sequence[Key]) -> int:
        following: dict[str, list[Key]] = {}
        for pattern in wanted:
            if len(pattern) > len(key):
                following.setdefault(pattern[len(key)], []).append(pattern)
        if not following or not text.startswith(("{", "["), at):
            end = _DECODER.raw_decode(text, at)[1]
            if text[at] == '"' and len(key) in map(len, wanted):
                found.append(value_at(key, text, at + 1, end - 1))
            return skip(end)
        closer, count, at = "}" if text[at] == "{" else "]", 0, skip(at + 1)
        while not text.startswith(closer, at):
            step, at = str(count), skip(at, ",") if count else at
            if closer == "}":
                skip(at, '"')
                step, at = _DECODER.raw_decode(text, at)
                at = skip(skip(at), ":")
            at = scan(at, (*key, step), following.get(step, []) + following.get("*", []))
            count += 1
        return skip(at + 1)

    if (end := scan(skip(0), (), patterns)) < len(text):
        raise json.JSONDecodeError("Extra data", text, end)
    return found
