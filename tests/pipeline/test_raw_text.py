"""What `translate` promises for raw text, on a system that is small enough for its translations to be foreseen."""

import gzip
import random
import re
import shutil
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import pytest

from smtkit import Corpus, DataError, Translator, train
from smtkit.pipeline.raw_text.punctuation import mend_punctuation
from smtkit.pipeline.raw_text.word import Word
from smtkit.tokens.cutting import Cutter
from smtkit.tokens.prepared import prepare

STORED = Path(__file__).parent / "stored"
NOUNS = {"Haus": "house", "Buch": "book", "Boot": "boat", "Auto": "car", "Holz": "wood", "Spiel": "game"}
FRAMES = [
    ("Ich sehe das {}.", "I see the {}."),
    ("Wir haben das {} gefunden.", "We have found the {}."),
    ("Wo ist das {}?", "Where is the {}?"),
    ("das {} ist klein", "the {} is small"),
    ("Das {} ist in Rom.", "The {} is in Rome."),
    ("das {} und wir", "the {} and we"),
    ("kann das {} »%s« nicht öffnen: %m", 'cannot open the {} "%s": %m'),
    ("wir haben %d in %s gefunden", "we have found %d in %s"),
    ("das {} kostet 2,5", "the {} costs 2.5"),
    ("das {} hat 3", "the {} has three"),
]
PAIRS = [(de.format(noun), en.format(NOUNS[noun])) for de, en in FRAMES for noun in NOUNS] + [
    ("Ich sehe Hamburger.", "I see hamburgers."),
    ("Ich sehe das Angel.", "I see the fishing."),
    ("klein genug", "small (enough."),
    ("%s von %s", "%s of %s"),
    ("Ich sehe es.", "I see %s."),
]


def make_system(folder, pairs, source, target):
    corpus = Corpus([de for de, _ in pairs], [en for _, en in pairs])
    train(corpus, folder, source_language=source, target_language=target, without=["class-lm", "tuning"])
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return make_system(tmp_path_factory.mktemp("raw") / "system", PAIRS, "de", "en")


@pytest.fixture(scope="module")
def translator(folder):
    return Translator(folder)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        # What was learned round %s serves for any span.
        ("kann das Buch »/etc/haus« nicht öffnen: {0}", 'cannot open the book "/etc/haus": {0}'),
        ("wir haben %5.1f in --das-haus gefunden", "we have found %5.1f in --das-haus"),
        ("Ich sehe es.", "I see es."),
        ("das Haus=%s [Buch] %sms\\ndas Boot", "the house=%s [book] %sms\\nthe boat"),
        ("das Haus/Buch", "the house/book"),
        # Tags.
        ('Wir haben <a href="x y">das <b>Buch</b></a> gefunden.', 'We have found <a href="x y">the <b>book</b></a>.'),
        (
            "<li>Wo ist das Haus?</li><li>das Boot<br>das Buch</li>",
            "<li>Where is the house?</li><li>the boat<br>the book</li>",
        ),
        ("das Haus <b>{n, select, a {<i>das</i> Haus}}</b>", "the house <b>{n, select, a {<i>das</i> Haus}}</b>"),
        ("[b]Das Haus[/b] %s:80", "[b]The house[/b] %s:80"),
        ("♪ Wir haben das Buch gefunden ♪", "♪ We have found the book ♪"),
        ("-f, --file=a-b (%d)", "-f, --file=a-b (%d)"),
        ("<br/> ", "<br/> "),
        # Names and numbers.
        ("Ich sehe Angela in Hamburg.", "I see Angela in Hamburg."),
        ("Ich sehe das Holzboot.", "I see the wood boat."),
        ("das Haus kostet 2,5", "the house costs 2.5"),
        ("das Haus hat 3", "the house has 3"),
        # Case and spacing.
        ("wo ist das Haus?", "where is the house?"),
        ("WO IST DAS HAUS %s?", "WHERE IS THE HOUSE %s?"),
        ("Das Haus Ist Klein", "The House Is Small"),
        ("das Haus ist KLEIN", "the house is SMALL"),
        (" \tdas Haus: ", " \tthe house: "),
        ("--haus  das Haus\tdas Boot", "--haus  the house\tthe boat"),
        ("Wo ist das Haus?  Ich sehe das Boot. ❤️", "Where is the house?  I see the boat. ❤️"),
        ("klein genug", "small enough"),
        ("das &Buch", "the &book"),
        ("das Ha_us...", "the ho_use..."),
        ("das _Auto: %s", "the c_ar: %s"),
        ("das ~Spiel", "the ~game"),
        ("das Max_wert", "the Max_wert"),
        ("das -Haus und <code>das Haus</code>", "the -Haus and <code>das Haus</code>"),
        ('das <i translate="no">Haus</i>', 'the <i translate="no">Haus</i>'),
        ("Haus;Buch;Boot;", "House;Book;Boat;"),
        ("<script>a b</script> das Haus", "<script>a b</script> the house"),
        ("das Haus（das Boot）：%s", "the house (the boat): %s"),
        ("'", "'"),
        ("`", "`"),
        ("", ""),
    ],
)
def test_worked_examples(translator, line, expected):
    assert translator.translate(line) == expected


def test_a_paragraph_is_its_sentences(translator):
    sentences = [de for de, _ in PAIRS if de[0].isupper()][::3]
    assert translator.translate(" ".join(sentences)) == " ".join(translator.translate_lines(sentences))


def test_turkish_capitals_and_a_source_without_case(tmp_path):
    pairs = [("犬。", "İt."), ("光。", "Işık."), ("犬と光。", "Bir it ve ışık."), ("光と犬。", "Bir ışık ve it.")]
    assert Translator(make_system(tmp_path, pairs, "ja", "tr")).translate("犬。光。") == "İt. Işık."


def test_a_system_of_lower_cased_text_keeps_the_capitals_of_names(tmp_path):
    pairs = [
        ("we see the baker .", "nous voyons le boulanger ."),
        ("the iphone .", "le iphone ."),
        ("we see .", "nous voyons ."),
    ]
    translator = Translator(make_system(tmp_path, pairs, "en", "fr"))
    assert translator.translate("We see the iPhone.") == "Nous voyons le iPhone."
    assert translator.translate("We see Anna Baker.") == "Nous voyons Anna Baker."


UNNUMBERED = ["%s", "%d", "%-8.2f", "%lu", "%c", "{}"]
OTHERS = [
    "%(haus)s", "{buch}", "{{ das haus }}", "${boot}", "$HAUS", "[X12X]", "https://das-haus.de/a?b=c", "wir@rom.it",
    "/das/haus", "C:\\das\\Buch", "--das-boot", "das_haus", "v1.2.3", "2024-01-15", "10:30", "COVID-19", "&amp;",
    "@haus", "#buch", "4711", "3,25",
]  # fmt: skip


def random_line(chance):
    words = " ".join(de for de, _ in chance.sample(PAIRS[:36], chance.randint(1, 2))).split()
    spans = chance.sample(UNNUMBERED + OTHERS, chance.randint(1, 5))
    for span in spans:
        words.insert(chance.randint(0, len(words)), chance.choice(["{}", "{}", "»{}«", "({})", "{},"]).format(span))
    start, end = 0, len(words)
    for tag in chance.sample(["b", "i", 'a href="x y"'], chance.randint(0, 2)):
        start, end = sorted(chance.sample(range(start, end + 1), 2))
        words[start] = f"<{tag}>{words[start]}"
        words[end - 1] += f"</{tag[0]}>"
        if end - start < 3:
            break
        start, end = start + 1, end - 1
    return " ".join(words), spans


@pytest.mark.parametrize("version", [1, 2])
def test_random_spans_and_tags_all_survive(translator, version):
    chance = random.Random(version)
    lines, spans = zip(*(random_line(chance) for _ in range(150)), strict=True)
    system = Translator(STORED / "version-1") if version == 1 else translator
    printf, tag = re.compile("|".join(map(re.escape, UNNUMBERED))), re.compile("<[^>]*>")
    for line, wanted, translation in zip(lines, spans, system.translate_lines(list(lines)), strict=True):
        assert [translation.count(span) for span in wanted] == [1] * len(wanted), line
        assert printf.findall(translation) == printf.findall(line)
        assert Counter(tag.findall(translation)) == Counter(tag.findall(line))
        assert not re.search(r"<[^/][^>]*> | </", translation), line
        ElementTree.fromstring(f"<line>{translation}</line>")


@pytest.mark.parametrize(
    "glossary",
    [
        "Buch\tBooklet™ 2,0\ndas boot\tour yacht\n",
        '\ufeffOur terms\r\nnote,en,de-DE\r\n"x\ny","Booklet™ 2,0",Buch\r\n\r\ny,our yacht,das boot\r\n',
        "# ours\nsource;target\nBuch;Booklet™ 2,0\ndas boot;our yacht\n",
    ],
)
def test_terms_appear_as_they_are_spelled(smtkit, folder, tmp_path, glossary):
    (tmp_path / "terms").write_bytes(glossary.encode())
    text = "Das Boot ist in Rom. Ich sehe das <b>Buch</b> /a/Buch\n"
    outcome = smtkit("translate", folder, "--terms", tmp_path / "terms", stdin=text)
    assert outcome.out == "Our yacht is in Rome. I see the <b>Booklet™ 2,0</b> /a/Buch\n"
    assert outcome.err.count("\n") <= 1


def test_a_term_may_look_like_a_header_or_hold_marks(folder):
    translator = Translator(folder, terms=["Buch,a;b", "term,translation", "Haus,<u>home</u>"])
    assert translator.translate("das Buch und das Haus") == "the a;b and the <u>home</u>"


def test_half_a_pair_gets_its_partner():
    segment = prepare("er sagt “ja” dazu", Cutter("de"))
    words = [Word("says", [1]), Word("„", [2]), Word("yes", [3]), Word("then", [5])]
    assert [word.text for word in mend_punctuation(segment, words)] == ["says", "„", "yes", "“", "then"]


def test_a_term_without_its_translation_is_refused(folder):
    with pytest.raises(DataError, match="line 2: expected a term and its translation"):
        Translator(folder, terms=["a\tb", "c"])
    with pytest.raises(DataError, match="has no terms"):
        Translator(folder, terms=["source,target"])


def test_protect_and_unknown(smtkit, folder):
    line = "Ich sehe das Haus und das Holzboot blau.\n"
    assert smtkit("translate", folder, "--protect", "das H.us", "--unknown", "copy", stdin=line).out == (
        "I see das Haus and the Holzboot blau.\n"
    )
    assert Translator(folder, protect=["<tt>.*?</tt>"]).translate("das <tt>Haus</tt>") == "the <tt>Haus</tt>"
    assert smtkit("translate", folder, "--unknown", "drop", stdin="Ich sehe blau %s.\n").out == "I see %s.\n"


def test_a_tokenised_system_takes_terms_and_patterns(trained):
    translator = Translator(trained, terms=["mein passwort\tthe PIN"], protect=["^ic"])
    assert {"ich", "PIN"} <= set(translator.translate("ich habe mein passwort vergessen .").split())


def test_xml_input_is_obeyed(tmp_path):
    system = shutil.copytree(STORED / "version-1", tmp_path / "system")
    with (system / "moses.ini").open("a") as config:
        config.write("\n[xml-input]\nexclusive\n")
    line = 'Wo ist <b>das <n translation="volume">Buch</n></b>?'
    assert Translator(system).translate(line) == "Where is <b>the volume</b>?"


def test_an_overlong_sentence_is_refused_after_the_lines_before_it(smtkit, folder):
    outcome = smtkit("translate", folder, "-q", stdin="Haus\n" + "ja " * 10_001)
    assert (outcome.code, outcome.out) == (1, "House\n")
    assert "standard input, line 2" in outcome.err


def test_no_word_vanishes_beside_a_mark(tmp_path):
    folder = make_system(tmp_path, [("Haus:", "house:"), ("Haus", "house")], "de", "en")
    with gzip.open(folder / "phrase-table.gz", "wt", encoding="utf-8") as table:
        for pair, score in ((": ||| :", 1), ("Haus : ||| :", 1), ("Haus ||| house", 1e-9)):
            print(f"{pair} ||| {score} {score} {score} {score} ||| 0-0", file=table)
    assert Translator(folder).translate("Haus:") == "House:"


def test_placeholders_and_numbers_that_touch_stay_together(tmp_path):
    folder = make_system(tmp_path, [("Haus", "house")], "de", "en")
    with open(folder / "moses.ini", encoding="utf-8") as ini:
        eager_to_jump = re.sub(r"Distortion0= .*", "Distortion0= -5", ini.read())
    (folder / "moses.ini").write_text(eager_to_jump, encoding="utf-8")
    for code in ("%s%%0A", "%d%s", "{a}7{b}"):
        assert code in Translator(folder).translate(f"Haus {code} Haus Haus")
