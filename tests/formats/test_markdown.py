"""Commit text stays text. A real Markdown parser is the judge."""

from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from bump.changelog.notes import Heading, Style
from bump.classify.message import read_message
from bump.classify.model import Rules
from bump.classify.ranges import Verdict
from bump.formats.markdown import inline, shortened, without_mentions
from bump.git.commit import Commit

PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])
PIECES = [
    *"*_~[]()<>!#&\\|-+=:/ \t.1a$",
    *("<b>", "<!--", "-->", "&amp;", "&#60;", "](x)", "![", "<http://x>", "[a]: b", "---", "===", "    ", "1. ", "1) "),
    *("{{ x }}", "\x1b[31m", "\u202e", "\xa0", "é", "## ", "> ", "- ", "* ", "~~~", "| a | b |", "|-|-|"),
]
plain_lines = st.lists(st.sampled_from(PIECES), max_size=8).map("".join)
lines = st.lists(st.sampled_from([*PIECES, "`", "``", "```"]), max_size=8).map("".join)
# Code and simple lists are the markup that commit text may keep.
HARMLESS = {"inline", "text", "softbreak", "paragraph", "bullet_list", "list_item", "code_inline", "fence"}


def tokens(markdown):
    return [each for token in PARSER.parse(markdown) for each in (token, *(token.children or ()))]


@settings(max_examples=500)
@given(plain_lines.filter(str.isprintable))
def test_a_line_reads_back_as_written(text):
    parsed = tokens(inline(text))
    assert {token.type for token in parsed} <= {"paragraph_open", "inline", "text", "paragraph_close"}
    assert "".join(token.content for token in parsed if token.type == "text") == text.strip()


@settings(max_examples=1000)
@given(lines, lines, st.lists(lines, max_size=5))
def test_notes_gain_no_markup(scope, description, note):
    scope = "s" + scope.replace("(", "").replace(")", "")
    message = f"feat({scope})!: {description} x\n\nBREAKING CHANGE: " + "\n".join(note)
    verdicts = [Verdict(Commit("a" * 40, (), text), read_message(text, Rules())) for text in ("fix: last", message)]
    parsed = tokens(Style().write(Heading(None, "2.0.0", "v2.0.0", None, ""), verdicts).notes)
    kinds = [token.type.removesuffix("_open") for token in parsed if not token.type.endswith("_close")]
    assert [kind for kind in kinds if kind not in HARMLESS] == ["heading", "strong", "heading"]


def test_a_mention_pings_nobody():
    assert without_mentions("thanks @sam and @org/team") == "thanks @\u200bsam and @\u200borg/team"


def test_notes_are_shortened_at_the_end_of_a_line():
    short = shortened("- é `<b>`\n" * 100, 300, "https://example.com/log")
    kept, ending = short.split("\n\n")
    assert len(short.encode()) <= 300
    assert set(kept.split("\n")) == {"- é `<b>`"}
    assert ending.endswith("(https://example.com/log)")
