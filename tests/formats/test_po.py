import gettext
import shutil
import subprocess

import polib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.formats.po.header import plurals_of
from smtkit.runtime.errors import DataError

HEADER = r"""# A title.
msgid ""
msgstr ""
"Language: de\n"
"Content-Type: text/plain; charset=UTF-8\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\n"

"""
TEMPLATE = r"""#, fuzzy
msgid ""
msgstr ""
"X-Long: a field that gettext "
"has wrapped\n"
"Language: \n"
"Content-Type: text/plain; charset=CHARSET\n"
"Plural-Forms: nplurals=INTEGER; plural=EXPRESSION;\n"

"""
ENTRIES = (
    r"""#. Said to the user.
#: copy.c:12
#, c-format
msgid "Cannot copy %1$s to \"%2$s\"\n"
msgstr ""

msgctxt "menu"
msgid   "Op"
  "en"
msgstr   "Öff"
  "nen"

#| msgid "Old"
msgid ""
"\n"
"Usage:\tprog  runs it \n"
msgstr ""
#, fuzzy
msgid "Guess"
msgstr "Geraten"

#, c-format
#~ msgid "Gone"
#~ msgstr ""

msgid "Last"
msgstr """
    + '""'
)
FILLED = (
    r"""#. Said to the user.
#: copy.c:12
#, fuzzy, c-format
msgid "Cannot copy %1$s to \"%2$s\"\n"
msgstr "CANNOT COPY %1$s TO \"%2$s\"\n"

msgctxt "menu"
msgid   "Op"
  "en"
msgstr   "Öff"
  "nen"

#, fuzzy
#| msgid "Old"
msgid ""
"\n"
"Usage:\tprog  runs it \n"
msgstr ""
"\n"
"USAGE:\tPROG  RUNS IT \n"
#, fuzzy
msgid "Guess"
msgstr "Geraten"

#, c-format
#~ msgid "Gone"
#~ msgstr ""

#, fuzzy
msgid "Last"
msgstr """
    + '"LAST"'
)
FORMAT_STRINGS = {
    "c": ["copy %s to %d of %lu now", "%2$s is 50%% of %1$.2f\n", "read %<PRIu64> bytes"],
    "python": ["%(name)s has %(count)d files", "%s likes %r"],
    "python-brace": ["{name} has {{no}} {count:>3} files"],
    "sh": ["cannot find $file in ${folder}"],
    "qt": ["copy %1 to %2"],
    "java": ["it''s {0} of {1,number} files"],
    "lisp": ["copy ~A to ~D~%"],
}


def plural_entry(singular, plural, flag="c-format"):
    return f'#, {flag}\nmsgid "{singular}"\nmsgid_plural "{plural}"\nmsgstr[0] ""\nmsgstr[1] ""\n\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_only_the_missing_translations_change(translated, line_end):
    given, expected = ((HEADER + text).replace("\n", line_end) for text in (ENTRIES, FILLED))
    assert translated("de.po", given) == expected
    assert translated("de.po", expected, str.lower) == expected
    assert translated("piped", given) == expected


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "UTF-16", "UTF-8-SIG"])
def test_the_result_is_in_utf_8_and_says_so(translated, encoding):
    given = (HEADER + ENTRIES).replace("UTF-8", encoding.removesuffix("-SIG")).encode(encoding)
    assert translated("de.po", given) == HEADER + FILLED


@pytest.mark.parametrize(
    ("language", "singular", "forms"),
    [
        ("de", "one file", ["ONE FILE", "%d FILES"]),
        ("ja", "%d file", ["%d FILES"]),
        ("pl", "one file", ["ONE FILE", "%d FILES", "%d FILES"]),
        ("rus", "%d file", ["%d FILE", "%d FILES", "%d FILES"]),
        ("ru", "one file", ["%d FILES"] * 3),
        ("pt-BR", "one file", ["%d FILES"] * 2),
        ("ar", "%d file", ["%d FILES", "%d FILE", *["%d FILES"] * 4]),
    ],
)
def test_a_template_gets_the_plural_forms_of_the_target_language(translated, language, singular, forms):
    text = translated("a.pot", TEMPLATE + plural_entry(singular, "%d files"), languages=("en", language))
    catalogue = polib.pofile(text)
    assert list(catalogue[0].msgstr_plural.values()) == forms
    assert catalogue.metadata["Plural-Forms"].startswith(f"nplurals={len(forms)};")
    assert catalogue.metadata["Language"] == language.replace("-", "_")
    assert catalogue.metadata["Content-Type"] == "text/plain; charset=UTF-8"
    assert text.startswith(TEMPLATE[: TEMPLATE.index('"Language')])


@pytest.mark.parametrize(("language", "forms"), [("fr", "00111"), ("es", "10111"), ("uk", "20120"), ("hch", "10111")])
def test_plural_rules(language, forms):
    rule = gettext.c2py(plurals_of(language).rule.partition("plural=")[2].rstrip(";"))
    assert "".join(str(rule(number)) for number in (0, 1, 2, 5, 21)) == forms


def test_the_headers_own_rule_and_a_persons_form_stay(translated):
    given = HEADER.replace("Language: de", "Language: ja") + plural_entry("a", "b").replace('[0] ""', '[0] "mine"')
    assert polib.pofile(translated("a.po", given, languages=("en", "ja")))[0].msgstr_plural == {0: "mine", 1: "B"}


@pytest.mark.skipif(not shutil.which("msgfmt"), reason="gettext is not installed")
@pytest.mark.parametrize("language", ["de", "ru", "ja"])
def test_msgfmt_accepts_the_result_of_any_translator(translated, language):
    entries = [
        str(polib.POEntry(msgid=f"{'word ' * words}{message}", flags=[f"{kind}-format"]))
        for kind, messages in FORMAT_STRINGS.items()
        for message in messages
        for words in range(12)
    ]
    entries += [
        plural_entry("a file in %s", "%d files in %s"),
        plural_entry("%s has one", "%s has %d", "python-format"),
    ]
    text = translated("a.pot", TEMPLATE + "\n".join(entries), "wreck", ("en", language))
    command = ["msgfmt", "--check-format", "--use-fuzzy", "--statistics", "-o", "-", "-"]
    checked = subprocess.run(command, input=text.encode(), capture_output=True)
    assert checked.returncode == 0, checked.stderr.decode()
    assert sum(entry.msgstr not in ("", entry.msgid) for entry in polib.pofile(text)) > len(entries) / 2


def test_words_between_directives_are_translated_when_the_whole_fails(translated):
    text = translated("a.po", HEADER + '#, c-format\nmsgid "copy %s to %d"\nmsgstr ""\n', lambda line: line[::-1])
    assert polib.pofile(text)[0].msgstr == "ypoc %s ot %d"


@given(st.text('ab "\\\t\né%\u2028', min_size=1))
def test_any_text_is_written_so_that_it_reads_back(translated, message):
    text = translated("a.po", f'{HEADER}msgid "{polib.escape(message)}"\nmsgstr ""\n', str)
    written = text.partition("\nmsgstr ")[2].partition("\nmsgstr ")[2]
    assert "".join(polib.unescape(line[1:-1]) for line in written.split("\n")).split() == message.split()
    assert written.count("\n") - 1 <= message.count("\n") + 1


@pytest.mark.parametrize(
    ("label", "word", "expected"),
    [
        ("_Open", "Dokument", "D_okument"),
        ("E&xit", "Beenden", "&Beenden"),
        ("_Open...", "開く...", "開く(_O)..."),
        ("Set max_size", "Set max_size", "Set max_size"),
        ("Call AT&T", "Call AT&T", "Call AT&T"),
    ],
)
def test_access_keys(translated, label, word, expected):
    known = {"Open": word, "Exit": word, "Open...": word, word: word}
    assert polib.pofile(translated("a.po", f'{HEADER}msgid "{label}"\nmsgstr ""\n', known.get))[0].msgstr == expected


def test_a_wrapped_sentence_is_translated_whole_and_wrapped_again(translated):
    message = r"This sentence was too long for one line and so it\ngoes on in the next\nAnother\n"
    text = translated("a.po", f'{HEADER}msgid "{message}"\nmsgstr ""\n', lambda line: " ".join(line.split()[::-1]))
    assert (
        polib.pofile(text)[0].msgstr
        == "next the in on goes it so and line one for long\ntoo was sentence This\nAnother\n"
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('msgid "a "b"\nmsgstr ""\n', "line 1: a string does not end"),
        ('msgid "a"\n\nmsgid "b"\nmsgstr ""\n', "line 3: expected msgid_plural or msgstr, not msgid"),
        ('msgid "a"\nmsgstr ""\n\nmsgid "b"\n', "line 4: the file ends"),
        ("Hello\n", "line 1: this is not PO"),
        (b'msgid "a"\nmsgstr "\xe9"\n', "line 2: byte 0xe9"),
        (plural_entry("a", "b"), "names the target language"),
    ],
)
def test_refusals(translated, text, message):
    with pytest.raises(DataError, match=message):
        translated("a.po", text, languages=None)


def test_a_catalogue_of_another_language_is_named(translated, caplog):
    translated("a.po", HEADER, languages=("de", "en"))
    assert "is for translation into de, but the system translates from de into en" in caplog.text


def test_as_a_corpus(smtkit):
    plural = plural_entry("a file", "%d files").replace('[0] ""', '[0] "Datei"').replace('[1] ""', '[1] "%d Dateien"')
    text = HEADER + plural + FILLED
    assert smtkit("clean", stdin=text).out == "a file ||| Datei\n%d files ||| %d Dateien\nOpen ||| Öffnen\n"
    assert smtkit("clean", "--source-lang", "deu", stdin=text).out.startswith("Datei ||| a file\n")
    assert smtkit("clean", "--source-lang", "en", "--target-lang", "fr", stdin=text).code == 1


@pytest.mark.parametrize("gap", ["\\n ", "  "])
def test_layout_inside_a_tag_cuts_no_phrase(translated, gap):
    message = f'Open <a href=\\"x\\"{gap}title=\\"y\\">it</a> now'
    (entry,) = polib.pofile(translated("a.po", f'{HEADER}msgid "{message}"\nmsgstr ""\n'))
    assert entry.msgstr == entry.msgid.replace("Open", "OPEN").replace(">it<", ">IT<").replace("now", "NOW")


def test_a_file_of_keys_and_values_is_refused_unless_it_is_called_text(translated):
    with pytest.raises(DataError, match=r"keys and syntax of a \.json file"):
        translated("a.json", "hello\n")
    assert translated("a.json", "hello\n", form="text") == "HELLO\n"
