from hypothesis import given, settings
from hypothesis import strategies as st

from smtkit.tokens.blocks import cutter_for, prepare_block, rules_for
from smtkit.tokens.prepared import prepare

PIECES = [
    *" " * 6,
    *"\t\xa0\u200e\u2028.,'’%😀猫1",
    "e\u0301",
    "Haus",
    "Haus.",
    "No.",
    " ",
    "und",
    "Dr.",
    "l'eau",
    '<a b="c d">',
    "{0}",
    "a.org/x",
]


@settings(max_examples=200)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=9).map("".join), max_size=4), st.sampled_from(["en", "fr"]))
def test_a_block_gives_what_its_lines_give_one_by_one(lines, language):
    rules = rules_for(language)
    block = prepare_block("".join(f"{line}\n" for line in lines).encode(), rules)
    expected = [prepare(line, cutter_for(rules)).tokens for line in lines]
    assert block.data.decode().split("\n")[:-1] == [" ".join(token.text for token in tokens) for tokens in expected]
    spans = list(zip(block.starts.tolist(), block.ends.tolist(), strict=True))
    assert spans == [(token.start, token.end) for tokens in expected for token in tokens]
