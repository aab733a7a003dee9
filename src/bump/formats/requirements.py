"""Whether a requirement allows a version, and the same requirement moved to one that it does not."""

import re
from typing import Literal

from bump.versions import Version, parse_version

Dialect = Literal["pep508", "poetry", "npm", "cargo"]

PEP508 = r"(?P<name>[A-Za-z0-9][\w.-]*)\s*(?:\[[^\]]*\])?\s*\(?\s*(?P<range>[<>=!~][^;)]*[^;)\s])?"
_CLAUSE = (
    r"(?P<operator>===|[<>=!~]=|[<>=^~]|)(?P<space>\s*v?)"
    r"(?P<numbers>[0-9]{1,18}(?:\.[0-9]{1,18})*)(?P<wildcard>(?:\.[*xX])*)(?P<suffix>[^\s,|]*)"
)
# These allow more the fewer numbers they have: `~=2.1` is not `~=2.1.3`.
_BY_LENGTH = ("~", "~=")


def range_of(dialect: Dialect, requirement: str) -> tuple[int, int] | None:
    """Where the range of versions stands. None for a URL, a path, `workspace:*` and the like, which never break."""
    if dialect == "pep508":
        match = re.match(PEP508, requirement)
        return match.span("range") if match and match["range"] else None
    start = len("workspace:") if requirement.startswith("workspace:") else 0
    is_range = re.fullmatch(r"[\s<>=!^~v]*[0-9][\w\s<>=!^~.,|*+-]*", requirement[start:])
    # Cargo's `*` leaves out prereleases.
    return (start, len(requirement)) if is_range or (dialect, requirement) == ("cargo", "*") else None


def allows(dialect: Dialect, versions: str, version: Version) -> bool:
    if dialect == "pep508":
        from packaging.specifiers import InvalidSpecifier, SpecifierSet

        try:
            return SpecifierSet(versions).contains(version.spell("pep440") or str(version.final), prereleases=True)
        except InvalidSpecifier:
            return False
    return any(_all_allow(dialect, alternative, version) for alternative in versions.split("||"))


def _all_allow(dialect: Dialect, versions: str, version: Version) -> bool:
    clauses = list(re.finditer(_CLAUSE, re.sub(r"(\S+)\s+-\s+(\S+)", r">=\1 <=\2", versions)))
    # npm and Cargo take a prerelease only where the requirement names one of the same number.
    invited = any(_bound(clause).pre and _bound(clause).final == version.final for clause in clauses)
    if version.pre and not invited and dialect != "poetry":
        return False
    return all(_clause_allows(dialect, clause, version) for clause in clauses)


def _numbers(clause: re.Match[str]) -> list[int]:
    return [int(number) for number in clause["numbers"].split(".")]


def _bound(clause: re.Match[str]) -> Version:
    major, minor, patch, *_ = [*_numbers(clause), 0, 0]
    return parse_version(f"{major}.{minor}.{patch}{clause['suffix']}") or Version(major, minor, patch)


def _clause_allows(dialect: Dialect, clause: re.Match[str], version: Version) -> bool:
    numbers, rank, bound = _numbers(clause)[:3], version.rank(), _bound(clause).rank()
    operator = clause["operator"] or ("^" if dialect == "cargo" and not clause["wildcard"] else "=")
    # How many leading numbers must stay as they are.
    fixed = {
        "^": next((index + 1 for index, number in enumerate(numbers) if number), len(numbers)),
        "~": min(2, len(numbers)),
        "~=": len(numbers) - 1,
    }.get(operator, len(numbers))
    within = [version.major, version.minor, version.patch][:fixed] == numbers[:fixed]
    equal = rank == bound if len(numbers) == 3 else within
    if operator in ("^", "~", "~="):
        return within and rank >= bound
    below = rank < bound and not (version.pre and version.final.rank() == bound)
    answers = {">=": rank >= bound, ">": rank > bound and not equal, "<": below, "<=": rank < bound or equal}
    return answers.get(operator, equal != (operator == "!="))


def moved(dialect: Dialect, versions: str, version: Version) -> str:
    """The range in its own style, starting at `version`: `>=1.0.0,<2` becomes `>=2.0.0,<3`."""
    spelled = version.spell("pep440" if dialect in ("pep508", "poetry") else "semver") or str(version)
    new = [version.major, version.minor, version.patch]

    def move(clause: re.Match[str]) -> str:
        operator, old = clause["operator"], _numbers(clause)
        if operator in ("<", "<=", "!=") and _clause_allows(dialect, clause, version):
            return clause[0]
        if operator == "<":
            last = max((index for index, number in enumerate(old[:3]) if number), default=0)
            numbers = [*new[:last], new[last] + 1, 0, 0][: len(old)]
        elif clause["wildcard"] or not (version.pre or (any(new[len(old) :]) and operator not in _BY_LENGTH)):
            numbers = new[: len(old)]
        elif operator == "~=" and len(old) == 2 and not version.patch:
            return f"~={clause['space']}{new[0]}.{new[1]}{spelled.removeprefix(str(version.final))}"
        else:
            numbers = []
        written = ".".join(map(str, numbers)) + clause["wildcard"] if numbers else spelled
        return (">=" if operator == ">" else operator) + clause["space"] + written

    def still_holds(clause: re.Match[str]) -> str:
        return clause[0] if clause["operator"] != "!=" or _clause_allows(dialect, clause, version) else ""

    kept = re.sub(_CLAUSE, still_holds, versions.rpartition("||")[2])
    candidate = re.sub(_CLAUSE, move, re.sub(r",\s*(?=,)", "", kept).strip(", "))
    fallback = (">=" if dialect == "pep508" else "^") + spelled
    return candidate if candidate and allows(dialect, candidate, version) else fallback
