"""XML through expat, which never gets to see an entity reference."""

import re
from collections.abc import Sequence

from bump.formats.values import Key, Value, matches, value_at

_DEEPEST = 1000


def xml_values(text: str, patterns: Sequence[Key]) -> list[Value]:
    """A key is a path of element names without their prefixes; it may leave out the root."""
    from xml.parsers import expat

    # Saved files often start with a blank line, which XML forbids before its declaration.
    body = text.lstrip()
    data = re.sub(r"&(?=[\w.:-]+;)", "_", body).encode("utf-8", "replace")
    parser = expat.ParserCreate("utf-8")
    names: list[str] = []
    pieces: list[list[tuple[int, str]]] = []
    found: list[Value] = []
    longest = max(map(len, patterns), default=0) + 1

    def enter(name: str, _attributes: object) -> None:
        names.append(name.rpartition(":")[2])
        pieces.append([])
        if len(names) > _DEEPEST:
            raise RecursionError

    def collect(piece: str) -> None:
        if piece.strip():
            pieces[-1].append((parser.CurrentByteIndex, piece))

    def leave(_name: str) -> None:
        key, content = tuple(names) if len(names) <= longest else (), pieces.pop()
        names.pop()
        if content and (matches(key, patterns) or matches(key[1:], patterns)):
            start = len(text) - len(body) + len(data[: content[0][0]].decode())
            if len(content) > 1 or text.startswith("&#", start):
                raise ValueError(f"<{key[-1]}> at line {parser.CurrentLineNumber} holds more than plain text")
            found.append(value_at(key, text, start, start + len(content[0][1])))

    parser.StartElementHandler, parser.CharacterDataHandler, parser.EndElementHandler = enter, collect, leave
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise ValueError(str(error)) from None
    return found
