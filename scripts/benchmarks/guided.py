"""Word alignment with gold links and with an encoder. The encoder's sections need the extra, and download models."""

import codecs
import importlib.util
import re
import sys
from pathlib import Path
from statistics import mean

from benchmarks.corpora import XLWA_LANGUAGES, Sides, hansards
from benchmarks.harness import aer, fastest, print_race, print_table, run

BERT, XLM_R = "google-bert/bert-base-multilingual-cased", "FacebookAI/xlm-roberta-base"
TRIAL, TEST = "data/hansards/trial.gold", "data/hansards/test.gold"
_SIMALIGN = f"{sys.executable} {Path(__file__).with_name('run_simalign.py')}"


def gold() -> None:
    """AER with the first gold pairs, its calibration, and its cost."""
    rows, calibration = [], []
    for pairs in (0, 10, 37, 105):
        scores = []
        for corpus, dev, test in [*map(_xlwa, XLWA_LANGUAGES), (_hansards(8_000), TRIAL, TEST)]:
            run(f"head -n {pairs} {dev} > given.gold")
            scores.append(_test_aer(corpus, "--gold given.gold --model aligner" if pairs else "", dev, test))
            if pairs == 105:
                calibration.append(_share_right_near(0.8, corpus, dev, test))
        rows.append([f"{pairs} gold pairs" if pairs < 105 else "All of dev", *_with_mean(scores)])
    rows.append(["Right, of links near 0.8 (%)", *_with_mean(calibration)])
    print_table("AER on the test pairs", ["", *XLWA_LANGUAGES, "Mean", "Hansards, 8,000"], rows)
    entries = []
    for name, options in (("smtkit", ""), ("`--gold`, 37 pairs", f"--gold {TRIAL}")):
        timing = fastest(f"smtkit align-train {_hansards(128_000)} {options} -o links")
        entries.append((name, timing, _aer_after(TRIAL, TEST)))
    print_race("128,000 Hansard pairs", "AER", entries)


def bert() -> None:
    """AER on XL-WA with multilingual BERT, alone and with gold links."""
    _on_xlwa(BERT)


def xlm_r() -> None:
    """The same with XLM-R."""
    _on_xlwa(XLM_R)


def bert_on_hansards() -> None:
    """Multilingual BERT on 8,000 Hansard pairs."""
    if _installed("torch", "transformers"):
        scores = [_test_aer(_hansards(8_000), options, TRIAL, TEST) for options in ("", f"--encoder {BERT}")]
        print_table("8,000 Hansard pairs", ["", "The corpus alone", "With BERT"], [["AER", *scores]])


def cipher() -> None:
    """An encoder on a language that it cannot know."""
    if not _installed("torch", "transformers"):
        return
    corpus, dev, test = _xlwa("es")
    Path("enciphered").write_text(codecs.encode(Path(corpus.target).read_text("utf-8"), "rot13"), "utf-8")
    corpus = corpus._replace(target="enciphered")
    scores = [_test_aer(corpus, options, dev, test) for options in ("", f"--encoder {BERT}")]
    print_table("English with Spanish in ROT13", ["", "The corpus alone", "With BERT"], [["AER", *scores]])


def encoder_speed() -> None:
    """Multilingual BERT on the Spanish gold pairs, beside SimAlign."""
    if not _installed("torch", "transformers"):
        return
    whole, dev, test = _xlwa("es")
    corpus = _gold_text(whole, dev, test)
    run(f"smtkit align-train --encoder {BERT} -o links <<< 'a house ||| una casa'")  # Downloads, and compiles.
    entries = [("smtkit", run(f"smtkit align-train {corpus} --encoder {BERT} -o links"), _aer_after(dev, test))]
    if _installed("simalign"):
        timing = run(f"{_SIMALIGN} {BERT} {corpus.source} {corpus.target} > links")
        entries.append(("SimAlign, argmax", timing, _aer_after(dev, test)))
    print_race("350 English-Spanish pairs", "AER", entries)


def _on_xlwa(model: str) -> None:
    if not _installed("torch", "transformers"):
        return
    rows = []
    for name, options in (("`--encoder`", ""), ("`--encoder --gold`", "--gold {}")):
        scores = [
            _test_aer(corpus, f"--encoder {model} {options.format(dev)}", dev, test)
            for corpus, dev, test in map(_xlwa, XLWA_LANGUAGES)
        ]
        rows.append([name, *scores, mean(scores)])
    print_table(f"AER on XL-WA with `{model}`", ["", *XLWA_LANGUAGES, "Mean"], rows)


def _xlwa(language: str) -> tuple[Sides, str, str]:
    """The corpus, and the gold links of its first pairs and of those after them."""
    folder = f"data/xlwa/{language}"
    return Sides(f"{folder}/cased.en", f"{folder}/cased.{language}"), f"{folder}/dev.gold", f"{folder}/test.gold"


def _hansards(pairs: int) -> Sides:
    sides = Sides(f"guided.{pairs}.en", f"guided.{pairs}.fr")
    for side, rest in zip(sides, hansards(pairs), strict=True):
        run(f"cat data/hansards/trial{Path(side).suffix} {rest} > {side}")
    return sides


def _test_aer(corpus: Sides, options: str, dev: str, test: str) -> float:
    run(f"smtkit align-train {corpus} {options} -o links")
    return _aer_after(dev, test)


def _aer_after(dev: str, test: str) -> float:
    run(f"tail -n +{_length(dev) + 1} links > test.links")
    return aer(test, "test.links")


def _gold_text(corpus: Sides, dev: str, test: str) -> Sides:
    sides = Sides("gold.source", "gold.target")
    for whole, side in zip(corpus, sides, strict=True):
        run(f"head -n {_length(dev) + _length(test)} {whole} > {side}")
    return sides


def _share_right_near(probability: float, corpus: Sides, dev: str, test: str) -> float:
    run(f"smtkit align --model aligner {_gold_text(corpus, dev, test)} --probabilities --threshold 0.5 -o weighted")
    lines = zip(_lines("weighted")[_length(dev) :], _lines(test), strict=True)
    return 100 * mean(
        link in right.replace("?", "-").split()
        for line, right in lines
        for link, chance in re.findall(r"(\S+):(\S+)", line)
        if abs(float(chance) - probability) <= 0.05
    )


def _with_mean(scores: list[float]) -> list[float]:
    """The mean of XL-WA goes before the last score, which is that of the Hansards."""
    return [*scores[:-1], mean(scores[:-1]), scores[-1]]


def _lines(path: str) -> list[str]:
    return Path(path).read_text("utf-8").splitlines()


def _length(path: str) -> int:
    return len(_lines(path))


def _installed(*modules: str) -> bool:
    missing = [module for module in modules if not importlib.util.find_spec(module)]
    if missing:
        print(f"Not installed, so left out: {', '.join(missing)}\n")
    return not missing
