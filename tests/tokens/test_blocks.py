from hypothesis import given, settings
from hypothesis import strategies as st

from smtkit.tokens.blocks import cutter_for, prepare_block, rules_for
from smtkit.tokens.cutting import _PIECE, _PROSE, Cutter
from smtkit.tokens.prepared import prepare
from smtkit.tokens.protection import Protected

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


WORDS = st.sampled_from(["www", "mailto", "a", "C", "v", "x", "HKEY", "dead", "com", "é", "猫", "א"])


@settings(max_examples=300)
@given(WORDS, st.lists(st.tuples(st.sampled_from("'’-"), WORDS), max_size=3), st.sampled_from(["", *".,;:?!"]))
def test_no_protected_span_hides_in_a_chunk_that_is_not_searched_for_one(first, more, mark):
    chunk = first + "".join(map("".join, more)) + mark
    assert bool(_PROSE.fullmatch(chunk)) == ("猫" not in chunk)  # After an ideograph, -a is an option.
    assert "猫" in chunk or not any(found["protected"] for found in _PIECE.finditer(chunk))


def test_a_uuid_without_digits_is_protected():
    pieces = Cutter("en")("Use aaaaaaaa-bbbb-cccc-dddd-eeeeeeeeeeee.")
    assert [piece for piece in pieces if isinstance(piece, Protected)] == ["aaaaaaaa-bbbb-cccc-dddd-eeeeeeeeeeee"]
