import re
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.project.pair import LinkedPair, Side, pair_from_links
from smtkit.project.pieces import cut_pair
from smtkit.project.placement import place_runs
from smtkit.project.span_score import WEIGHTS, SpanScorer
from smtkit.project.tags import place_tags
from smtkit.project.traits import traits_of
from smtkit.text.link_records import words_of
from smtkit.tokens.tags import split_tags

TAG = re.compile("<[^>]*>")
WORDS = st.sampled_from(["a", "Haus", "rot.", "(x)", "[設定]", "E-Mail", "&amp;", "é", ",", "\u00a0", "שלום", ""])
LINES = st.lists(WORDS, max_size=7).map(" ".join)
MARKUP = st.recursive(
    LINES | st.just("<br/>"),
    lambda inner: (
        st.tuples(st.sampled_from("bip"), inner).map(lambda tag: f"<{tag[0]}>{tag[1]}</{tag[0]}>")
        | st.lists(inner, max_size=4).map("".join)
    ),
    max_leaves=8,
)


def side(text):
    return Side(text, words_of(text))


def random_pair(source, target, seed):
    shape = len(words_of(source)), len(words_of(target))
    random = np.random.default_rng(seed)
    return LinkedPair(side(source), side(target), (random.random(shape) * (random.random(shape) < 0.4)).astype("f"))


def carried(line, translation, links, **options):
    plain, tags = split_tags(line)
    links = [tuple(map(int, link.split("-"))) for link in links.split()]
    return place_tags(tags, pair_from_links(side(plain), side(translation), links), **options).text


@pytest.mark.parametrize(
    ("line", "links", "expected"),
    [
        ("mein <b>Passwort</b> vergessen.", "0-1 1-2 2-0", "forgot my <b>password</b>."),
        ("<b>Stop now.</b> Go on.", "0-0 1-1 2-2 3-2", "<b>Halt jetzt.</b> Weiter."),
        ("the <a>red <i>house</i></a> here", "0-0 1-2 2-1 3-3", "la <a><i>casa</i> roja</a> aquí"),
        ("a <b>wine list</b> now", "0-0 1-3 2-1 3-4", "una <b>carta de vinos</b> ahora"),
        ("the <ph>Salesforce</ph> API", "0-0 1-1 2-1", "die <ph>Salesforce</ph>-API"),
        ("click <u>Save</u> now", "0-2 1-1 2-0", "今 <u>[保存]</u> クリック"),
        ('click "<u>Save</u>" now', "0-2 1-1 2-0", "今 「<u>保存</u>」 クリック"),
        ("<b>Save &amp; go</b> now", "0-1 1-2 2-3 3-0", "jetzt <b>Sichern &amp; weiter</b>"),
        ("open <b>%</b> now", "0-0 1-1 2-2", "öffne <b>%1$s</b> jetzt"),
        ("<p>one two</p><br/>", "", "<p>eins zwei</p><br/>"),
        ("first line<br/> second line", "0-1 1-0 2-3 3-2", "línea primera<br/> línea segunda"),
        ("see <b>it</b> now", "0-0 2-1", "mira <b></b>ahora"),
    ],
)
def test_worked_examples(line, links, expected):
    assert carried(line, TAG.sub("", expected), links) == expected


def test_a_stray_link_far_away_does_not_stretch_the_span():
    translation = "Speichern ist was Sie heute noch tun sollten"
    links = "0-3 1-7 2-0 2-6 3-4"
    assert re.search(r"<b>\w+</b>", carried("you should <b>save</b> today", translation, links))


def test_a_lone_tag_gets_its_second_space_back_only_when_asked():
    assert carried("a <x/> b", "c d", "0-0 1-1") == "c <x/>d"
    assert carried("a <x/> b", "c d", "0-0 1-1", keep_spaces=True) == "c <x/> d"


@given(MARKUP, LINES, st.integers(0, 99))
def test_the_translation_stays_and_the_tags_keep_their_tree(line, translation, seed):
    def ancestries(markup):
        def walk(element, path):
            return [path, *(found for child in element for found in walk(child, (*path, child.tag)))]

        return Counter(walk(ElementTree.fromstring(f"<root>{markup}</root>"), ()))

    plain, tags = split_tags(line, strict=True)
    result = place_tags(tags, random_pair(plain, translation, seed)).text
    assert TAG.sub("", result) == translation
    assert ancestries(result) == ancestries(line)
    assert not re.search(r"<[bip]>\s|\s</", result)


@given(st.lists(st.tuples(st.integers(0, 7), st.integers(1, 4)), max_size=6), st.integers(0, 999))
def test_spans_that_nest_or_lie_apart_still_do(spans, seed):
    runs = [range(start, min(start + length, 8)) for start, length in spans]
    places = place_runs(cut_pair(random_pair("a b c d e f g h", "s t u v w x y z q", seed)), runs)
    found = [(set(run), set(place.run)) for run, place in zip(runs, places, strict=True) if place]
    assert all(0 < place.confidence <= 1 for place in places if place)
    for source, target in found:
        for other_source, other_target in found:
            assert target <= other_target or not source <= other_source
            assert not target & other_target or source & other_source


@given(st.integers(0, 999))
def test_the_chosen_span_is_the_best_of_all(seed):
    pair = cut_pair(random_pair("we saw the red house", "wir haben das rote Haus , ja , gesehen", seed))
    scorer = SpanScorer(pair, traits_of(pair.source), traits_of(pair.target), range(2, 4))
    every_run = [range(start, stop) for stop in range(10) for start in range(stop)]
    scores = {
        run: np.dot(WEIGHTS, np.ravel(scorer.evidence(*np.array([[run.start], [run.stop]])))) for run in every_run
    }
    if place := place_runs(pair, [range(2, 4)])[0]:
        assert scores[place.run] == pytest.approx(max(scores.values()))
    else:
        assert scorer.support.max() < 0.01
