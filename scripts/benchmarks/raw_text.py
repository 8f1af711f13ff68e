"""Raw text: what survives translation, and what survives `tokenize | detokenize`."""

import json
import re
import subprocess
import unicodedata
from collections import Counter
from pathlib import Path
from statistics import mean
from xml.etree import ElementTree

from benchmarks.corpora import Sides, Task, multi30k
from benchmarks.harness import fastest, figures, found, print_table, run
from benchmarks.systems import train

_AMERICAS = ("aym", "bzd", "hch", "tar")
# Written apart from smtkit's own patterns, so that it can disagree with them.
_PRINTF = re.compile(r"%(?:\d+\$|\(\w+\))?[-+#0']*(?:\d+|\*)?(?:\.(?:\d+|\*))?(?:hh|ll|[hlLjzt])?[diouxXeEfFgGaAcspm]")
_TAG = re.compile(r"<[^<>]+>")
_PADDING = re.compile(r"<[^/<>]+>\s|\s</")
_HELD_OUT = 500
_SENTENCES_A_PARAGRAPH = 5


def round_trip() -> None:
    """The lines that `tokenize | detokenize` gives back."""
    texts = [f"gettext/test.{language}" for language in ("en", "de")] + [f"americas/{x}/test.{x}" for x in _AMERICAS]
    rows = [[text, *(_given_back(f"data/{text}", rules) for rules in (1, 2))] for text in texts]
    rows.append(["Mean", *(mean(row[column] for row in rows) for column in (1, 2))])
    print_table("Lines given back, runs of spaces aside", ["Text", "Rules 1, %", "Rules 2, %"], rows)


def placeholders() -> None:
    """Software messages, English to German."""
    parts = (Sides(f"data/gettext/{part}.en", f"data/gettext/{part}.de") for part in ("train", "dev", "test"))
    task = Task("gettext", *parts)
    train(task, "gettext.system", "--source-lang en --target-lang de")
    run(f"smtkit translate gettext.system {task.test.source} -o out")
    pairs = [pair for pair in zip(_lines(task.test.source), _lines("out"), strict=True) if _PRINTF.search(pair[0])]
    intact = sum(_PRINTF.findall(source) == _PRINTF.findall(target) for source, target in pairs)
    scores = figures(f"smtkit evaluate {task.test.target} -i out -m chrf -m bleu")
    rows = [["Lines with the same placeholders in the same order", f"{intact} of {len(pairs)}"]]
    rows += [[score["metric"], score["score"]] for score in scores]
    if found("msgfmt"):
        rows.append(["msgfmt --check-format", _check_catalogue([source for source, _ in pairs])])
    print_table("gettext's test set", ["Measure", "Result"], rows)


def tags() -> None:
    """Help pages with inline tags. The last 500 pairs are the test set."""
    rows = []
    for language in ("de", "ja"):
        for side in ("en", language):
            text = f"data/markup/{language}/text.{side}"
            run(f"head -n -{_HELD_OUT} {text} > markup.{side}; tail -n {_HELD_OUT} {text} > markup.test.{side}")
        run(
            f"smtkit train -s markup.en -t markup.{language} --source-lang en --target-lang {language} -o markup.system"
        )
        run("smtkit translate markup.system markup.test.en -o out")
        pairs = [pair for pair in zip(_lines("markup.test.en"), _lines("out"), strict=True) if _TAG.search(pair[0])]
        rows.append([language, f"{sum(_has_its_tags(*pair) for pair in pairs)} of {len(pairs)}"])
    print_table("Lines with the same tags, well formed and unpadded", ["English to", "Lines"], rows)


def paragraphs() -> None:
    """Multi30k's raw test set, a sentence a line and five a line."""
    train(multi30k(), "captions.system", "--source-lang de --target-lang en")
    source = "data/multi30k/test.raw.de"
    seconds = fastest(f"smtkit translate captions.system {source} -o out").seconds
    Path("paragraphs").write_text("".join(f"{line}\n" for line in _joined(_lines(source))), "utf-8")
    run("smtkit translate captions.system paragraphs -o paragraphs.out")
    same = [first == second for first, second in zip(_joined(_lines("out")), _lines("paragraphs.out"), strict=True)]
    rows = [
        ["BLEU, 13a", figures("smtkit bleu data/multi30k/test.raw.en -i out")["score"]],
        ["Seconds", seconds],
        ["Paragraphs that translate as their sentences do", f"{sum(same)} of {len(same)}"],
    ]
    print_table("Raw captions, German to English", ["Measure", "Result"], rows)


def _lines(path: str) -> list[str]:
    return Path(path).read_text("utf-8").split("\n")[:-1]


def _joined(lines: list[str]) -> list[str]:
    return [" ".join(lines[k : k + _SENTENCES_A_PARAGRAPH]) for k in range(0, len(lines), _SENTENCES_A_PARAGRAPH)]


def _given_back(path: str, rules: int) -> float:
    options = f"-l {path.rpartition('.')[2]} --rules {rules}"
    run(f"smtkit tokenize {options} {path} | smtkit detokenize {options} -o out")
    pairs = zip(_lines(path), _lines("out"), strict=True)
    return 100 * mean(unicodedata.normalize("NFC", raw).split() == back.split() for raw, back in pairs)


def _check_catalogue(messages: list[str]) -> str:
    header = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n'
    entries = [
        f'#, c-format\nmsgid {json.dumps(text, ensure_ascii=False)}\nmsgstr ""\n' for text in sorted(set(messages))
    ]
    Path("messages.pot").write_text("\n".join([header, *entries]), "utf-8")
    run("smtkit translate gettext.system messages.pot -o messages.po")
    checked = subprocess.run(["msgfmt", "--check-format", "--use-fuzzy", "messages.po"], capture_output=True, text=True)
    return checked.stderr.splitlines()[-1] if checked.returncode else "passes"


def _has_its_tags(source: str, target: str) -> bool:
    try:
        ElementTree.fromstring(f"<line>{target}</line>")
    except ElementTree.ParseError:
        return False
    padded = len(_PADDING.findall(target)) > len(_PADDING.findall(source))
    return Counter(_TAG.findall(source)) == Counter(_TAG.findall(target)) and not padded
