"""SRT subtitles, and WebVTT's, which have the same shape: the lines after a line of times, up to an empty one."""

import re
from collections.abc import Iterator

from smtkit.formats.segments import Code, Role, Segment, Syntax, Translate, cut_at, spelled, translate_segments
from smtkit.formats.whole_file import Edit, Outcome, WholeFile
from smtkit.formats.wrapping import in_a_subtitle

_TIME = r"-?(?:\d+:)?\d+:\d+(?:[,.:]\d+)?"
_TIMES = re.compile(rf"\s*{_TIME}\s*-->\s*{_TIME}(?:\s.*)?")
_BROKEN_TIMES = re.compile(r"\s*\d+:\d+:[\d\s,.:]*[-–—]+ ?>|[\d\s,.:]*-->")
_OTHER_BLOCK = re.compile(r"(?:WEBVTT|NOTE|STYLE|REGION)(?:\s|$)")
# Tags, overrides such as {\an8}, the notes round a song, and the dash that starts a speaker's turn.
_CODE = re.compile(
    r"</?[a-zA-Z][^<>\r\n]*>|<[\d:.]+>|[♪♫]+|\{\\[^{}\r\n]*\}|(?:^|(?<=[\r\n])|(?<=<[ibu]>))[-‐–—](?!-) *"
)
_SYNTAX = Syntax(re.compile(r"-->|</?[a-zA-Z]|\{\\"), movable=re.compile(""))


def translate_subtitles(file: WholeFile, translate: Translate) -> Outcome:
    spans = list(_texts(file))
    segments = [Segment(cut_at(_CODE, [file.text[start:end]], _code), _SYNTAX) for start, end in spans]
    translations = translate_segments(segments, translate, in_a_subtitle)
    edits = [Edit(*span, spelled(pieces)) for span, pieces in zip(spans, translations, strict=True)]
    return Outcome(file.edited(edits), len(edits), 0)


def _texts(file: WholeFile) -> Iterator[tuple[int, int]]:
    """Where each subtitle's text is. Files often lack an empty line between two, or have one inside the text."""
    lines = list(file.lines())
    timed = [index for index, line in enumerate(lines) if _TIMES.fullmatch(line[1])]
    for line in lines:
        if _BROKEN_TIMES.match(line[1]) and not _TIMES.fullmatch(line[1]):
            raise file.error(line.start(), "the times are damaged; expected 00:00:01,000 --> 00:00:02,500")
    if not timed and any(line[1].strip() for line in lines) and not _OTHER_BLOCK.match(lines[0][1]):
        raise file.error(0, "this is not SRT: no line has times, as in 00:00:01,000 --> 00:00:02,500")
    is_web = bool(lines) and lines[0][1].startswith("WEBVTT")
    for first, stop in zip(timed, [*timed[1:], len(lines)], strict=False):
        body = lines[first + 1 : stop]
        if is_web:
            body = body[: next((index for index, line in enumerate(body) if not line[1].strip()), len(body))]
        elif stop < len(lines):
            filled = [index for index, line in enumerate(body) if line[1].strip()]
            if filled and body[filled[-1]][1].strip("\ufeff \t").isdecimal() and filled[-1] == len(body) - 1:
                body.pop()
        if body := [line for line in body if line[1].strip()]:
            yield body[0].start(), body[-1].end(1)


def _code(text: str) -> Code:
    if tag := re.match(r"<(/?)([a-zA-Z]+)", text):
        return Code(text, Role.CLOSES if tag[1] else Role.OPENS, tag[2].lower())
    return Code(text, Role.WALL)
