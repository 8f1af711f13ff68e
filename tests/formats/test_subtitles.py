import re

import pytest

from smtkit.runtime.errors import DataError

FILM = """\ufeff1
00:00:01,000 --> 00:00:02,500 X1:10
{\\an8}<i>we go to
the old house</i>

2
00:00:03,000 --> 00:00:04,000
- who is <font color="red">he</font>
- a friend

3
00:00:05,000 --> 00:00:06,000

4
00:00:07,000 --> 00:00:08,000
1984
5
00:00:09,000 --> 00:00:10,000
the end"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_only_the_text_changes(translated, line_end):
    words = {
        "<g1>we go to the old house</g1>": "<g1>wir gehen zum alten Haus</g1>",
        "who is <g1>he</g1>": "<g1>er</g1> ist wer",
        "a friend": "ein Freund",
        "the end": "Ende",
    }
    expected = (
        FILM.replace("we go to\nthe old house", "wir gehen\nzum alten Haus")
        .replace('who is <font color="red">he</font>', '<font color="red">er</font> ist wer')
        .replace("a friend", "ein Freund")
        .replace("the end", "Ende")
    )
    for name in ("film.srt", "piped"):
        assert translated(name, FILM.replace("\n", line_end), words.get) == expected.replace("\n", line_end)


@pytest.mark.parametrize("translator", ["wreck", lambda _: "", lambda _: "0:0:1,0 --> 0:0:2,0", lambda _: "<b>x"])
def test_no_translator_can_change_the_times_or_the_tags(translated, translator):
    frame = re.compile(r".*-->.*|\n\n|</?[a-z][^<>]*>?|\{\\an8\}")
    assert frame.findall(translated("a.srt", FILM, translator)) == frame.findall(FILM)


def test_text_without_spaces_is_wrapped_too(translated):
    assert "<i>私たちは\n古い家に行く</i>" in translated("a.srt", FILM, lambda _: "<g1>私たちは古い家に行く</g1>")


def test_notes_stay_round_a_song(translated):
    text = "1\n00:00:01,000 --> 00:00:02,000\n♪ {} ♪\n"
    assert translated("a.srt", text.format("la di"), lambda line: f"oh {line}") == text.format("oh la di")


def test_webvtt(translated):
    text = "WEBVTT\n\nfirst\n00:01.000 --> 00:02.000 line:0\n<v Ann>{}\n\nNOTE stays\n"
    assert translated("a.vtt", text.format("hello")) == text.format("HELLO")


def test_the_format_option_overrules_the_name(translated):
    assert translated("a.srt", "one\n\ntwo\n", form="text") == "ONE\n\nTWO\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [("one\ntwo\n", "line 1: this is not SRT"), (FILM.replace("03,000 -->", "03,000 ->"), "line 7: the times")],
)
def test_refusals(translated, text, message):
    with pytest.raises(DataError, match=message):
        translated("a.srt", text)
