"""Unknown words, markup, and minimum Bayes risk."""

import math
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.decode.decoder import Decoder
from smtkit.decode.input.markup import parse_markup
from smtkit.decode.input.sentence import Sentence
from smtkit.runtime.errors import DataError
from smtkit.text.escaping import escape_for_table

TABLE = [
    "das ||| the ||| 0.5 ||| 0-0",
    "haus ||| house ||| 0.5 ||| 0-0",
    "das haus ||| the building ||| 0.9 ||| 0-0 1-1",
    "arbeit ||| work ||| 0.5 ||| 0-0",
    "zimmer ||| room ||| 0.5 ||| 0-0",
    "kleinen ||| small ||| 0.5 ||| 0-0",
    "berliner ||| doughnut ||| 0.5 ||| 0-0",
]
ODD_TOKENS = ["<s>", "</s>", "<unk>", "NULL", "<eps>", "|||", "a|b", "&amp;", "[x]", "&#x7C;", "a\u00a0b", "<b>"]


def test_unknown_words_are_copied_or_dropped_but_for_numbers(small_system):
    config = small_system(TABLE)
    assert Decoder(config).translate("das blaue haus 7b").text == "the blaue house 7b"
    assert Decoder(config.with_search(drop_unknown=True)).translate("das blaue haus 7b").text == "the house 7b"
    assert Decoder(config.with_search(drop_unknown=True, mbr_size=5)).translate("blaue").text == ""


def test_an_empty_table_copies_everything(small_system):
    assert Decoder(small_system([])).translate("das haus\r\n").text == "das haus"


def test_no_token_is_special(small_system):
    line = " ".join(ODD_TOKENS)
    copied = Decoder(small_system(TABLE)).translate(line)
    table = [f"{escape_for_table(token)} ||| {escape_for_table(token)} ||| 1" for token in ODD_TOKENS]
    translated = Decoder(small_system(table)).translate(line)
    assert copied.text == translated.text == line
    assert (copied.features[0], translated.features[0]) == (-100 * len(ODD_TOKENS), 0)


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("kleines", "small"),
        ("arbeitszimmer", "work room"),
        ("arbeits-zimmer", "work room"),
        ("berlin", "berlin"),
        ("haus-42", "haus-42"),
        ("2024-01-15", "2024-01-15"),
        ("jean-luc", "jean-luc"),
        ("--arbeits", "--arbeits"),
        ("haus.arbeit", "haus.arbeit"),
        ("xy-haus", "xy house"),
        ("Arbeitszimmer", "work room"),
        ("haus4", "haus4"),
        ("xylophon", "xylophon"),
        ("--", "--"),
    ],
)
def test_guessing(small_system, word, expected):
    decoder = Decoder(small_system(TABLE, known=["berlin"]).with_search(guess_unknown=True))
    assert decoder.translate(word).text == expected


def test_a_guess_is_one_option_among_others(small_system):
    table = ["guten morgen ||| good morning ||| 1", "gute ||| kind ||| 1", "morgens ||| mornings ||| 1"]
    table += ["gute nacht ||| good night ||| 1 ||| 0-0 1-1", "nacht ||| evening ||| 0.001"]
    decoder = Decoder(small_system(table).with_search(guess_unknown=True, beam_threshold=0))
    assert decoder.translate("guten morgen").text == "good morning"
    assert decoder.n_best("guten", 5).texts() == ["kind", "guten"]
    in_a_phrase = decoder.translate("7 guten nacht")
    assert (in_a_phrase.text, in_a_phrase.links) == ("7 good night", [(0, 0), (1, 1), (2, 2)])


def test_a_compound_can_be_turned_round(small_system, tmp_path):
    config = small_system(["arbeit ||| travail ||| 1", "zimmer ||| salle ||| 1"])
    unigrams = [f"-5 {word} 0" for word in ("<unk>", "<s>", "</s>", "salle", "travail")]
    header = ["\\data\\", "ngram 1=5", "ngram 2=1", "\\1-grams:"]
    (tmp_path / "lm").write_text("\n".join([*header, *unigrams, "\\2-grams:", "-0.1 salle travail", "\\end\\"]))
    assert Decoder(config.with_search(guess_unknown=True)).translate("arbeitszimmer").text == "salle travail"


def test_what_may_be_a_name_is_guessed_at_less_or_not_at_all(small_system):
    decoder = Decoder(small_system(TABLE).with_search(guess_unknown=True, distortion_limit=0))
    tokens = ["kleines", "Arbeitszimmer", "xy-haus"]
    assert decoder.translate(Sentence(tokens, split_only=range(3))).text == "kleines work room xy-haus"
    unguessed = decoder.translate(Sentence(tokens, unguessed=range(3)))
    assert (unguessed.words, unguessed.unknown) == (tokens, (0, 1, 2))


@pytest.mark.parametrize("table", [["haus ||| house ||| 0.9"], ["haus ||| house ||| 0.9", "haus ||| hut ||| 0.001"]])
def test_a_distinct_list_has_the_best_translation_when_a_word_is_dropped(small_system, table):
    decoder = Decoder(small_system(table).with_search(drop_unknown=True, distortion_limit=0))
    assert decoder.n_best("haus xyz", 5, distinct=True).texts() == ["house", "hut"][: len(table)]


def test_links_of_a_split_word_point_at_the_input(small_system):
    decoder = Decoder(small_system(TABLE).with_search(guess_unknown=True, markup="exclusive"))
    translation = decoder.translate('arbeitszimmer <n translation="X">kleines</n> haus')
    assert translation.text == "work room X house"
    assert [link for phrase in translation.phrases for link in phrase.links] == [(0, 0), (0, 1), (1, 2), (2, 3)]


@pytest.mark.parametrize("algorithm", ["beam", "cube", "greedy"])
@pytest.mark.parametrize(
    ("mode", "line", "expected"),
    [
        ("exclusive", 'das <n translation="old hut" prob="1e-9">haus</n>', "the old hut"),
        ("exclusive", "das<n english='a||b' prob='0.1||0.6'>haus</n>", "the b"),
        ("exclusive", '<p><n translation="">a b c d e f g h i</n> haus < 3</p>', "house < 3"),
        ("inclusive", 'das <n translation="hut" prob="1e-9">haus</n>', "the building"),
        ("inclusive", '<n translation="hut">haus</n>', "hut"),
        ("exclusive", '<n translation="X" span="1">das</n> haus', "the X"),
        ("exclusive", 'das haus <n translation="X" span="0-1"/>', "X"),
        ("constraint", 'das <n translation="building" prob="0.01">haus</n> <wall/>', "the building"),
        ("constraint", 'das <n translation="hut" prob="1e-9">haus</n>', "the hut"),
        ("ignore", 'das <n translation="hut">haus</n>', "the building"),
        ("pass-through", "<n> haus </n>", "<n> house </n>"),
    ],
)
def test_markup(small_system, algorithm, mode, line, expected):
    assert Decoder(small_system(TABLE).with_search(markup=mode, algorithm=algorithm)).translate(line).text == expected


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("<n> a", "never closed"),
        ("<n> a </m>", "does not close"),
        ('<n translation="x"/>', "must enclose"),
        ('<n translation="x" prob="-1">a</n>', "not a probability"),
        ('<n translation="x||y" prob="1">a</n>', "a number for each"),
        ('<n translation="x">a <m translation="y">b</m></n>', "inside another"),
        ("a <zone/> b", "must enclose"),
        ('<n translation="x" span="1-2"/> a b', "among the 2 tokens"),
        ('<ne translation="@n@" entity="3">@n@</ne>', "no <ne entity"),
    ],
)
def test_bad_markup_is_refused_with_its_line(small_system, line, cause):
    decoder = Decoder(small_system(TABLE).with_search(markup="exclusive"))
    with pytest.raises(DataError, match=f"line 2: .*{cause}"):
        list(decoder.translate_lines(["haus", line]))


@given(
    st.lists(st.sampled_from(["<n", "</n>", ">", "/>", ' translation="x||y"', " prob='", "1", "'", " a", "<", "||"]))
)
def test_damaged_markup_gives_our_own_error(pieces):
    try:
        sentence = parse_markup("".join(pieces), "exclusive")
    except DataError:
        return
    assert all(0 <= span.start < span.end <= len(sentence.tokens) for span in sentence.forced)


@pytest.mark.parametrize("seed", range(5))
def test_minimum_bayes_risk_against_counting(toy, seed):
    decoder, line = toy(seed).decoder(mbr_size=40, mbr_scale=0.5), "a b c d a c b"
    n_best = decoder.n_best(line, 40, distinct=True)
    texts = [text.split() for text in n_best.texts()]
    weights = [math.exp(0.5 * score) for score in n_best.scores]

    def expected(value):
        return sum(weight * value(text) for weight, text in zip(weights, texts, strict=True)) / sum(weights)

    def log_precision(words, order):
        def ngrams(text):
            return Counter(zip(*(text[k:] for k in range(order)), strict=False))

        return math.log(
            (expected(lambda text: (ngrams(words) & ngrams(text)).total()) + 1) / (ngrams(words).total() + 1)
        )

    def gain(words):
        return min(1 - expected(len) / len(words), 0) + sum(log_precision(words, order) for order in range(1, 5)) / 4

    assert gain(decoder.translate(line).text.split()) == pytest.approx(max(map(gain, texts)))
