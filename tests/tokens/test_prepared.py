import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.runtime.errors import SmtkitError, UsageError
from smtkit.tokens.blocks import prepare_block, rules_for
from smtkit.tokens.cutting import Cutter
from smtkit.tokens.prepared import prepare
from smtkit.tokens.protection import NAME_MASK, NUMBER_MASK, keeps_order, mask_of

SPANS = r"""
    %s %d %1$s %2$*3$d %-10.3lf %'d %#08llx %zu %.*s %% %m %@ %1$@ %<PRIu64> %(name)s %(n)5.2f %1 %L2 %1% %1!s! %HOME%
    %[1]d %<name>s %{name} %#@count@ %s%s -%c --%s %s:%d 0x%x {name} {0} {} {0:N2} {{x}} {{{x}}} ${x} #{x} $VAR $var
    $(CC) $1 $t(key) $USER$ [X12X] [[link]] [1] [/b] :name @@x@@ __x__ <0> <file> &amp; &#160; \n \u00e9 `ls`
    https://my-site.example.org/a_b?c=d&e#f www.example.org example.org ftp://a.b/c_(d) a.b-c@example.co.uk
    /etc/haus/buch /tmp ~/x ./a.out ../b/ C:\Users\a.txt \\host\share src/a.py a.tar.gz .gitignore *.txt
    refs/heads/main --commit --dry-run --width=80 -f -rf snake_case MAX_SIZE _exit größe_x foo() std::vector a->b C++
    C# 1.2.3 v1.2 2.0.0-rc1 192.168.0.1:80 .NET @:a.b 2024-01-15 15.01.2024 1/2/2024 2024-01-15T10:30:00Z 10:30
    555-0100 +49-30-123 COVID-19 UTF-8 A320 0x1F @name #tag #Straße #123
    %user_name% [name] ((name)) <<name>> *|NAME|* #URL1# ~a &1 [::1]:80 fe80::1 00:1A:2B:3C:4D:5E
"""
SPANS_WITH_SPACES = ["{{ x }}", "{% if a %}", "{n, plural, one {# a} other {# b}}", '<a href="a b">', "`ls -l`", "% d"]


def protected(line, language="en", **options):
    sentence = prepare(line, Cutter(language, **options))
    return [sentence.raw(k) for k, token in enumerate(sentence.tokens) if token.protected]


@pytest.mark.parametrize(
    "frame", ["{}", "see {} now", "see ({}).", 'see "{}", now', "see '{}'.", "「{}」を開く", "see {}."]
)
def test_each_span_is_one_protected_token(frame):
    spans = [*SPANS.split(), *SPANS_WITH_SPACES]
    assert {span: found for span in spans if (found := protected(frame.format(span))) != [span]} == {}


@pytest.mark.parametrize(
    "line",
    [
        "and/or km/h 50% 50%-60% 50%ig 10 % de 3.5 1,000 1.000.000 $15 $2.50 3rd 10-year-old 5km",
        "e.g. U.S. z.B. a.m. well-known R&D a < b, c > d - so -- yes [Music] (laughs) ~5 tod@s EU:n",
    ],
)
def test_ordinary_text_is_not_protected(line):
    assert protected(line) == []


def test_spans_start_afresh_after_an_escaped_line_break():
    assert protected(r"%s\n--all\n\tword \nhttp://a.b/c&amp; a&&amp;") == [
        "%s",
        r"\n",
        "--all",
        r"\n\t",
        r"\n",
        "http://a.b/c&amp;",
        "&amp;",
    ]


def test_a_pattern_adds_spans_and_never_cuts_one():
    assert protected("Use Big Box or ~x~ at a.org/Box", protect=["(Big )?Box", "~.~", "z*"]) == [
        "Big Box",
        "~x~",
        "a.org/Box",
    ]
    with pytest.raises(UsageError, match="not a regular expression"):
        Cutter("en", protect=["("])


def test_only_a_span_without_a_name_or_number_must_keep_its_place():
    assert all(map(keeps_order, ["%s", "%5d", "%.*f", "%<PRIu64>", "%@", "% d", "%s/%s", "{}", "{:>4}", "[/b]"]))
    assert not any(map(keeps_order, ["%1$s", "%(a)s", "%%", "%1", "{0}", "{a}", "$A", "a.org", "%HOME%"]))


def test_numbers_and_names_have_a_mask_each():
    assert set(map(mask_of, ["%d", "%2$5.1f", "%lu", "%(n)d", "10:30"])) == {NUMBER_MASK}
    assert set(map(mask_of, ["%s", "%(d)s", "{0}", "--a"])) == {NAME_MASK}
    assert Cutter("en")(NAME_MASK) == ["⟦", "name", "⟧"]


def test_spans_count_code_points_of_the_line_as_given():
    block = prepare_block("Cafe\u0301, 𝔸 it\xad's\n\n {a b}\n".encode(), rules_for("eng"))
    assert block.data.decode() == "Café , 𝔸 it 's\n\n{a␣b}\n"
    assert list(zip(block.starts, block.ends, strict=True)) == [(0, 5), (5, 6), (7, 8), (9, 11), (12, 14), (1, 6)]


@pytest.mark.parametrize("language", ["en", "fr", "ja", "th"])
@given(st.text(st.characters(codec="utf-8") | st.sampled_from("ab1 .,'’%s{}<>/-_:$`我をกเ\u0301\u200d")))
def test_tokens_cover_all_that_is_visible(language, line):
    sentence = prepare(line, Cutter(language))
    gaps = [sentence.gap_before(k) for k in range(len(sentence.tokens))]
    rest = line[sentence.tokens[-1].end :] if gaps else line
    assert "".join(gap + sentence.raw(k) for k, gap in enumerate(gaps)) + rest == line
    assert all(token.text.split() == [token.text] for token in sentence.tokens)
    assert all(character.isspace() or not character.isprintable() for character in "".join(gaps) + rest)


def test_icu_finds_words():
    pytest.importorskip("icu4py")
    assert Cutter("th")("ประเทศไทยเป็นเมือง") == ["ประเทศไทย", "เป็น", "เมือง"]


def test_a_model_needs_the_segmenter_that_it_was_trained_with(monkeypatch):
    monkeypatch.setitem(sys.modules, "icu4py", None)
    with pytest.raises(SmtkitError, match="'icu' extra"):
        Cutter("th", segmenter="icu")
