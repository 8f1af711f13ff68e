"""Warnings for the usual ways of getting a score that means nothing. Each names the way out."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from smtkit.metrics.translation.bleu import Bleu
from smtkit.metrics.translation.metric import Metric, WordMetric
from smtkit.runtime.arrays import Float64Array
from smtkit.runtime.errors import counted
from smtkit.runtime.report import log

# A habit of a whole text shows in its first lines.
_SAMPLE_LINES = 500
_SAMPLE_CHARACTERS = 100_000

_HAN = re.compile("[\u3400-\u9fff]")
_KANA = re.compile("[\u3041-\u30fa]")
_THAI = re.compile("[\u0e01-\u0e4e]")
_LETTER = re.compile(r"[^\W\d_]")
# Not ! ? : ; since French sets those apart in plain text too.
_STOP_APART = re.compile(r" [.,](?!\S)")
_STOP_ATTACHED = re.compile(r"[^\s.][.,](?!\S)")


def warn_of_mismatch(
    metrics: Sequence[Metric], systems: Mapping[str, Sequence[str]], references: Sequence[Sequence[str]]
) -> None:
    """Check each system against the references and the metrics' settings."""
    reference = "\n".join(map(_sample, references))
    word_metrics = [metric for metric in metrics if isinstance(metric, WordMetric)]
    _check_script(word_metrics, reference)
    for name, lines in systems.items():
        hypothesis = _sample(lines)
        if not all(metric.lowercase for metric in metrics):
            _check_case(name, hypothesis, reference)
        _check_tokenization(word_metrics, name, hypothesis, reference)
        _check_normal_form(name, hypothesis, reference)


def _sample(lines: Sequence[str]) -> str:
    return "\n".join(lines[:_SAMPLE_LINES])[:_SAMPLE_CHARACTERS]


def _check_script(metrics: Sequence[WordMetric], reference: str) -> None:
    if reference.isascii():
        return
    han, kana, thai, letters = (len(pattern.findall(reference)) for pattern in (_HAN, _KANA, _THAI, _LETTER))
    if 3 * (han + kana + thai) <= letters:
        return
    language = "Thai" if thai > han + kana else "Japanese" if 5 * kana > han else "Chinese"
    remedy = "zh" if language == "Chinese" else "char"
    # Who has cut the text into words and asks for no tokeniser knows what they are doing.
    segmented = len(reference) < (7 if language == "Thai" else 4) * len(reference.split())
    harmless = {remedy, "char", "none"} if segmented else {remedy, "char"}
    if unfit := [metric for metric in metrics if metric.tokenize not in harmless]:
        log.warning(
            "the reference is %s, which the tokeniser %r does not cut into words; pass %s",
            language,
            unfit[0].tokenize,
            " ".join(dict.fromkeys(f"{metric.tokenize_flag} {remedy}" for metric in unfit)),
        )


def _check_case(name: str, hypothesis: str, reference: str) -> None:
    if hypothesis.islower() and _has_capitals(reference):
        log.warning("%s is lower-cased but the reference is not; pass --lowercase, or restore its case", name)
    elif reference.islower() and _has_capitals(hypothesis):
        log.warning("the reference is lower-cased but %s is not; pass --lowercase", name)


def _has_capitals(text: str) -> bool:
    """In a good share of its lines, and not just here and there."""
    lines = [line for line in text.split("\n") if line]
    return 4 * sum(line != line.lower() for line in lines) > len(lines)


def _check_normal_form(name: str, hypothesis: str, reference: str) -> None:
    """Some words must be the same to the eye, and differ in their code points."""
    if hypothesis.isascii() or reference.isascii():
        return
    words, reference_words = set(hypothesis.split()), set(reference.split())
    composed = {unicodedata.normalize("NFC", word) for word in reference_words - words}
    if lost := [word for word in words - reference_words if unicodedata.normalize("NFC", word) in composed]:
        log.warning(
            "%s and the reference spell %r with different code points, so it does not match; "
            "bring both to one Unicode form, such as NFC",
            name,
            min(lost)[:80],
        )


def _check_tokenization(metrics: Sequence[WordMetric], name: str, hypothesis: str, reference: str) -> None:
    sides = _looks_tokenized(hypothesis), _looks_tokenized(reference)
    affected = [metric for metric in metrics if metric.tokenize != "char"]
    if None in sides or sides[0] == sides[1] or not affected:
        return
    tokenized, plain = (name, "the reference") if sides[0] else ("the reference", name)
    flags = " ".join(dict.fromkeys(f"{metric.tokenize_flag} 13a" for metric in affected if metric.tokenize == "none"))
    otherwise = f"pass {flags}" if flags else f"tokenise both alike and pass {affected[0].tokenize_flag} none"
    log.warning(
        "%s looks tokenised but %s does not; run it through 'smtkit detokenize', or %s", tokenized, plain, otherwise
    )


def _looks_tokenized(text: str) -> bool | None:
    """Whether periods and commas stand apart; None if the text does not show."""
    apart, attached = len(_STOP_APART.findall(text)), len(_STOP_ATTACHED.findall(text))
    return True if apart > 3 * attached else False if attached > 3 * apart else None


def warn_of_unmatched_order(metric: Bleu, totals: Float64Array, name: str) -> None:
    """One order without a match makes BLEU zero, or leaves it to the smoothing."""
    _, _, matches, ngrams = metric.counts(totals)
    unmatched = [order for order in range(metric.max_order) if metric.weights[order] and not matches[order]]
    if metric.effective_order:
        unmatched = [order for order in unmatched if ngrams[order] or not order]
    if not unmatched:
        return
    order = unmatched[0] + 1
    cause = f"no {order}-gram of {name} has a match"
    if not ngrams[order - 1]:
        cause += f", as no line has {counted(order, 'word')}"
    advice = f"try smtkit bleu --max-order {order - 1}" if order > 1 else "check that these are the right files"
    outcome = "rests on smoothing" if metric.score(totals) else "is 0"
    log.warning("%s, so BLEU %s; %s", cause, outcome, advice)
