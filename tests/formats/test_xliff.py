from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.runtime.errors import DataError

MARKS = 'state="needs-review-translation" state-qualifier="mt-suggestion"'
SEGMENT_MARKS = 'state="translated" subState="smtkit:needs-review"'
ONE = """<?xml version='1.0' encoding='UTF-8'?>
<!-- é -->
<xliff version='1.2' xmlns="urn:oasis:names:tc:xliff:document:1.2">
<file source-language="en" target-language="de" original="a>b"><body>
{}
</body></file></xliff>
"""
TWO = """<xliff xmlns="urn:oasis:names:tc:xliff:document:2.0" version="2.0" srcLang="en"{}>
<file id="f">{}</file></xliff>"""
inline = st.recursive(
    st.sampled_from(
        [
            *("red ", " house", "a &lt; b", "{1}", "&lt;g1>", "\n  ", '<x id="1"/>', '<ph id="2">&lt;img/></ph>'),
            *('<bx id="3"/>', '<ex id="3"/>', '<bpt id="4">[</bpt>', '<ept id="4">]</ept>', '<x id="5" ctype="lb"/>'),
        ]
    ),
    lambda parts: st.lists(parts).map("".join) | parts.map('<g id="6">{}</g>'.format),
    max_leaves=10,
)


def unit(content, attributes=""):
    return f'<trans-unit id="1"{attributes}>{content}</trans-unit>'


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "\n  <source>café</source>\n  <note>n</note>",
            f"\n  <source>café</source>\n  <target {MARKS}>CAFÉ</target>\n  <note>n</note>",
        ),
        ("<source>a</source><target xml:lang='de' />", f"<source>a</source><target xml:lang='de' {MARKS}>A</target>"),
        ('<source>a</source><target state="new">a</target>', f"<source>a</source><target {MARKS}>A</target>"),
        (
            "<source><![CDATA[a & <b>c</b>]]></source>",
            f"<source><![CDATA[a & <b>c</b>]]></source><target {MARKS}>A &amp; &lt;b&gt;C&lt;/b&gt;</target>",
        ),
        (
            "<source>a</source><alt-trans><target>x</target></alt-trans>",
            f"<source>a</source><target {MARKS}>A</target><alt-trans><target>x</target></alt-trans>",
        ),
        ('<source>a</source><target state="new">mine</target>', None),
        ("<source>a</source><target>a</target>", None),
        ('<source>a</source><target state="final"/>', None),
        ("<source> </source>", None),
    ],
)
def test_version_1(translated, before, after):
    assert translated("a.xlf", ONE.format(unit(before))) == ONE.format(unit(after or before))


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ('a <g id="1">b <x id="2"/></g>', 'A <g id="1">B <x id="2"/></g>'),
        ('a <mrk mtype="protected">b</mrk> <ph id="1">c</ph>', 'A <mrk mtype="protected">b</mrk> <ph id="1">c</ph>'),
        ("{n, plural, one {a file} other {# files by {who}}}", "{n, plural, one {A FILE} other {# FILES BY {who}}}"),
    ],
)
def test_inline_elements(translated, source, target):
    assert f"{MARKS}>{target}</target>" in translated("a.xlf", ONE.format(unit(f"<source>{source}</source>")), upper)


def upper(line):
    return line.upper().replace("G1>", "g1>")


def test_codes_move_with_their_words(translated):
    source = '<source>the <bpt id="1">[</bpt>red<ept id="1">]</ept> house of <x id="2"/></source>'
    text = translated(
        "a.xlf", ONE.format(unit(source)), {"the <g1>red</g1> house of {2}": "{2} casa <g1>roja</g1>"}.get
    )
    assert '><x id="2"/> casa <bpt id="1">[</bpt>roja<ept id="1">]</ept></target>' in text


@pytest.mark.parametrize(
    ("first", "second", "may_swap"),
    [
        ('<x id="1"/>', '<ph id="2">%2$s</ph>', True),
        ('<ph id="1">%s</ph>', '<ph id="2" dataRef="d"/>', False),
        ('<x id="START_LINK_1"/>', '<x id="CLOSE_LINK"/>', False),
        ('<ph id="1">&lt;b class="c"></ph>', '<x id="2" equiv-text="&lt;/b>"/>', False),
    ],
)
def test_codes_whose_order_matters_keep_it(translated, first, second, may_swap):
    segment = f"<segment><source>a {first} b {second} c</source></segment>"
    text = TWO.format("", f'<unit id="1"><originalData><data id="d">%d</data></originalData>{segment}</unit>')
    target = translated("a.xlf", text, lambda line: " ".join(line.split()[::-1])).partition("<target>")[2]
    assert target.startswith(f"c {second} b {first} a" if may_swap else f"a {first} b {second} c")


def test_marked_segments_stay_apart_and_become_pairs(translated, smtkit):
    marked = '<mrk mtype="seg" mid="1">{}</mrk> <mrk mtype="seg" mid="2">{}</mrk>'.format
    content = f"<source>ab cd</source><seg-source>{marked('ab', 'cd')}</seg-source><target>{marked('', '')}</target>"
    text = translated("a.xlf", ONE.format(unit(content)), lambda line: line[::-1])
    assert f"{MARKS}>{marked('ba', 'dc')}</target>" in text
    assert smtkit("clean", stdin=text).out == ""
    assert smtkit("clean", stdin=text.replace(MARKS, "")).out == "ab ||| ba\ncd ||| dc\n"


def test_version_2(translated):
    units = """<unit id="1"><segment{}><source>a <pc id="1">b</pc></source>{}</segment>
<ignorable><source> x</source></ignorable><segment state="final"><source>c</source><target>d</target></segment></unit>
<group id="g" translate="no"><unit id="2"><segment><source>e</source></segment></unit></group>"""
    after = units.format(f" {SEGMENT_MARKS}", '<target>A <pc id="1">B</pc></target>')
    assert translated("a.xliff", TWO.format("", units.format("", ""))) == TWO.format(' trgLang="de"', after)


@pytest.mark.parametrize("encoding", ["UTF-16", "ISO-8859-1"])
def test_other_encodings_and_line_ends(translated, encoding):
    text = ONE.format(unit("\n<source>é.\nb</source>")).replace("\n", "\r\n")
    expected = text.replace("</source>", f"</source>\r\n<target {MARKS}>É.\r\nB</target>")
    assert translated("piped", text.replace("UTF-8", encoding).encode(encoding)) == expected


@given(inline, st.sampled_from(["wreck", upper]))
def test_every_inline_element_survives_any_translator(translated, content, translator):
    tree = ElementTree.fromstring(translated("a.xlf", ONE.format(unit(f"<source>a {content}</source>")), translator))

    def inventory(side):
        nested = ((holder, child) for holder in tree.find(f".//{{*}}{side}").iter() for child in holder)
        return sorted((holder.get("id", ""), child.tag, child.get("id")) for holder, child in nested)

    assert inventory("target") == inventory("source")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ONE.format(unit("<source>a & b</source>")), "line 5: the XML is damaged"),
        (ONE.format(unit("")), "line 5: the <trans-unit> has no <source>"),
        ("<html/>", "this is not XLIFF"),
        ('<!DOCTYPE xliff [<!ENTITY a "aa">]><xliff>&a;</xliff>', "the entity 'a'"),
        ("", "the XML is damaged"),
    ],
)
def test_refusals(translated, text, message):
    with pytest.raises(DataError, match=message):
        translated("a.xlf", text)


def test_as_a_corpus(smtkit):
    content = '<source>a<x id="1"/>b<g id="2">c</g></source><target>d<ph id="1">&lt;br/></ph>e</target>'
    german = ONE.format(unit(content) + unit("<source>x</source><target>y</target>", ' translate="no"'))
    assert smtkit("clean", stdin=german).out == "a bc ||| d e\n"
    french = f'<file source-language="en" target-language="fr"><body>{unit("<source>f</source><target>g</target>")}'
    both = german.replace("</xliff>", f"{french}</body></file></xliff>")
    assert "choose with --source-lang" in smtkit("clean", stdin=both).err
    assert smtkit("clean", "--source-lang", "fr", "--target-lang", "en", stdin=both).out == "g ||| f\n"
    regions = both.replace('"de"', '"pt-PT"').replace('"fr"', '"pt-BR"')
    for language, count in [("pt", 2), ("pt_br", 1)]:
        assert smtkit("clean", "--target-lang", language, stdin=regions).out.count("\n") == count
    segment = '<unit id="1"><segment><source>a</source><target>b</target></segment></unit>'
    assert smtkit("clean", stdin=TWO.format(' trgLang="de"', segment)).out == "a ||| b\n"
