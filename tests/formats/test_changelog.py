"""Each file in fixtures/changelogs has the line NEW SECTION where the next release belongs."""

import codecs

import pytest
from sandbox import FIXTURES

from bump.workflows.project import today

CHANGELOGS = sorted((FIXTURES / "changelogs").glob("*.md"))
SAVED_AS = {
    "plain": lambda text: text.encode(),
    "CRLF and BOM": lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
    "UTF-16": lambda text: codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le"),
}


def release_into(repo, changelog, message="feat: add export"):
    repo.put("CHANGELOG.md", changelog)
    repo.released("1.2.3")
    sha = repo.commit(message)
    repo.releases("1.3.0")
    return (repo.path / "CHANGELOG.md").read_bytes(), sha[:7]


@pytest.mark.parametrize("saved_as", SAVED_AS)
@pytest.mark.parametrize("file", CHANGELOGS, ids=lambda file: file.stem)
def test_the_section_slots_in_and_every_byte_stays(repo, file, saved_as):
    text, encode = file.read_text(encoding="utf-8"), SAVED_AS[saved_as]
    after, sha = release_into(repo, encode(text.replace("NEW SECTION\n", "")))
    section = f"## [1.3.0] - {today()}\n\n### Features\n\n- add export ({sha})\n\n"
    assert after == encode(text.replace("NEW SECTION\n", section))


def test_a_legacy_code_page_gets_only_ascii(repo):
    old = "# Изменения\n\n## 1.2.3\n\nСтарое\n".encode("cp1251")
    after, _ = release_into(repo, old, "feat: café")
    added = after.removeprefix(old[: old.index(b"## ")]).removesuffix(old[old.index(b"## ") :])
    assert b"- caf&#233; (" in added
    assert added.isascii()


@pytest.mark.parametrize(("old", "start"), [("", "# Changelog\n\n## ["), ("# News\nNone", "# News\nNone\n\n## [")])
def test_a_changelog_without_releases(repo, old, start):
    after, sha = release_into(repo, old)
    assert after.decode().startswith(start)
    assert after.decode().endswith(f"({sha})\n")
