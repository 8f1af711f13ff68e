"""Word alignment: accuracy, speed, filtering, and the classical models."""

import itertools
import random
import re
from pathlib import Path
from statistics import mean

from benchmarks import peers
from benchmarks.corpora import XLWA_LANGUAGES, Sides, europarl, hansards, xlwa
from benchmarks.harness import Run, aer, found, print_race, print_table, run

GOLD = "data/hansards/test.gold"
_HANSARD_TEST = ("data/hansards/test.en", "data/hansards/test.fr")
SIZES = (500, 8_000, 128_000)
SCHEMES = (
    "dice",
    "dice+c",
    "1^5",
    "1^5 2^5",
    "1^5 H^5",
    "1^5 2^5 3^3",
    "1^5 H^5 3^3",
    "1^5 2^5 3^3 4^3",
    "1^5 H^5 3^3 4^3",
    "1^5 H^5 4^3",
    "1^5 H^5 4^3 5^3",
    "1^5 H^5 3^3 4^3 5^3",
    "1^5 H^5 4^3 6^3",
    "1^5 H^5 3^3 4^3 6^3",
)


def accuracy() -> None:
    """AER of the default aligner."""
    scores = [_default_aer(xlwa(language), f"data/xlwa/{language}/test.gold") for language in XLWA_LANGUAGES]
    print_table("AER on XL-WA", ["", *XLWA_LANGUAGES, "Mean"], [["smtkit", *scores, mean(scores)]])
    scores = [_default_aer(hansards(pairs), GOLD) for pairs in SIZES]
    run(f"smtkit align-train {hansards(8_000, with_gold_text=False)} --model aligner -o /dev/null")
    run("smtkit align --model aligner -s data/hansards/test.en -t data/hansards/test.fr -o links")
    header = ["", *(f"{pairs:,}" for pairs in SIZES), "8,000, test unseen"]
    print_table("AER on the Hansards", header, [["smtkit", *scores, aer(GOLD, "links")]])


def speed() -> None:
    """Both directions on 128,000 pairs, beside fast_align and eflomal."""
    corpus = hansards(128_000)
    entries = [("smtkit", _timed(corpus, "-o links"), aer(GOLD, "links"))]
    timing = _timed(corpus, "--scheme '1^5 H^5' --forward forward --reverse reverse -o /dev/null")
    entries.append(("smtkit `1^5 H^5`", timing, _merged_aers("forward", "reverse")))
    for name, program, peer in (
        ("fast_align", "fast_align", peers.fast_align),
        ("eflomal", "eflomal-align", peers.eflomal),
    ):
        if found(program):
            entries.append((name, peer(corpus), _merged_aers("peer.forward", "peer.reverse")))
    print_race("128,000 Hansard pairs", "AER (intersect / grow-diag-final-and)", entries)


def raw_accuracy() -> None:
    """AER between the words of detokenised XL-WA, beside that of the tokens' links moved to the same words."""
    rows: list[list[object]] = [["Tokenised"], ["Raw"]]
    for language in XLWA_LANGUAGES:
        tokenised, gold = xlwa(language), f"data/xlwa/{language}/test.gold"
        raw = _detokenized(tokenised, language)
        _move_to_words(gold, tokenised, raw, "words.gold")
        run(f"smtkit align-train {tokenised} -o links")
        _move_to_words("links", tokenised, raw, "words.links")
        run(f"smtkit align-train {raw} --source-lang en --target-lang {language} -o links")
        rows[0].append(aer("words.gold", "words.links"))
        rows[1].append(aer("words.gold", "links"))
    print_table("AER on XL-WA, between words", ["", *XLWA_LANGUAGES], rows)


def raw_speed() -> None:
    """128,000 Hansard pairs, tokenised and detokenised."""
    corpus, raw = hansards(128_000), "--source-lang en --target-lang fr -o links"
    entries = [("Tokenised", _timed(corpus, "-o links"), ""), ("Raw", _timed(_detokenized(corpus, "fr"), raw), "")]
    print_race("128,000 Hansard pairs", "", entries)


def outside_the_sample() -> None:
    """What a pair loses if training has not seen it."""
    cases = {
        "Hansards, 128,000 pairs": (hansards(128_000, with_gold_text=False), Sides(*_HANSARD_TEST), GOLD),
        "XL-WA Italian, with Europarl": (Sides(*europarl().train[::-1]), xlwa("it"), "data/xlwa/it/test.gold"),
    }
    rows = []
    for name, (corpus, labelled, gold) in cases.items():
        count = len(Path(gold).read_bytes().splitlines())
        for side, (first, rest) in zip(("source", "target"), zip(labelled, corpus, strict=True), strict=True):
            run(f"head -n {count} {first} | tee labelled.{side} | cat - {rest} > both.{side}")
        # A pair outside the sample gets the links that `align` gives it.
        run(f"smtkit align-train {corpus} --model aligner -o /dev/null")
        run("smtkit align --model aligner -s labelled.source -t labelled.target -o outside")
        rows.append([name, _default_aer(Sides("both.source", "both.target"), gold), aer(gold, "outside")])
    print_table("AER of the labelled pairs", ["", "Inside the sample", "Outside it"], rows)


def filtering() -> None:
    """How well `align --scores` finds shuffled pairs."""
    corpus = hansards(20_000, with_gold_text=False)
    targets = Path(corpus.target).read_bytes().splitlines(keepends=True)
    moved = random.Random(1).sample(range(len(targets)), len(targets) // 10)
    noisy = list(targets)
    for line, donor in zip(moved, moved[1:] + moved[:1], strict=True):
        noisy[line] = targets[donor]
    Path("noisy").write_bytes(b"".join(noisy))
    corpus = corpus._replace(target="noisy")
    run(f"smtkit align-train {corpus} --model aligner -o /dev/null")
    run(f"smtkit align --model aligner {corpus} --scores -o scores")
    scores = [float(line.split()[-1]) for line in Path("scores").read_text().splitlines()]
    ranked = sorted(range(len(scores)), key=scores.__getitem__)
    shares = (5, 10, 15, 20)
    caught = [100 * len(set(ranked[: len(ranked) * share // 100]) & set(moved)) / len(moved) for share in shares]
    header = ["Lowest-scoring share dropped", *(f"{share}%" for share in shares)]
    print_table(
        "20,000 Hansard pairs, 10% of them shuffled", header, [["Shuffled pairs among them, % of all", *caught]]
    )


def classical_table() -> None:
    """AER of every scheme in Och and Ney's table."""
    rows = []
    for scheme in SCHEMES:
        cells = []
        for pairs in SIZES:
            run(
                f"smtkit align-train {hansards(pairs)} --scheme '{scheme}' --forward forward --reverse reverse -o links"
            )
            cells.append(f"{aer(GOLD, 'forward'):.1f} / {aer(GOLD, 'reverse'):.1f}")
        rows.append([f"`{scheme}`", *cells])
    rows.append(["default", *(f"{_default_aer(hansards(pairs), GOLD):.1f}" for pairs in SIZES)])
    print_table("AER on the Hansards, forward / reverse", ["Scheme", *(f"{pairs:,}" for pairs in SIZES)], rows)


def classical_speed() -> None:
    """Model 4 beside mkcls and GIZA++."""
    options = "--scheme '1^5 H^5 3^3 4^3' -o links"
    entries = [("smtkit", _timed(hansards(8_000), options), aer(GOLD, "links"))]
    if found(*peers.MOSES_TRAINING):
        timing = peers.giza(hansards(8_000))
        entries.append(("mkcls and GIZA++", timing, aer(GOLD, "moses/model/aligned.grow-diag-final-and")))
    entries.append(("smtkit, 128,000 pairs", _timed(hansards(128_000), options), aer(GOLD, "links")))
    print_race("`1^5 H^5 3^3 4^3` on 8,000 Hansard pairs", "AER (grow-diag-final-and)", entries)


def _timed(corpus: Sides, options: str) -> Run:
    run(f"smtkit align-train {hansards(500)} {options}")  # Compiles the kernels.
    return run(f"smtkit align-train {corpus} {options}")


def _detokenized(corpus: Sides, target_language: str) -> Sides:
    run(f"smtkit detokenize -l en {corpus.source} -o raw.source")
    run(f"smtkit detokenize -l {target_language} {corpus.target} -o raw.target")
    return Sides("raw.source", "raw.target")


def _move_to_words(links: str, tokenised: Sides, raw: Sides, moved: str) -> None:
    """Both texts have the same characters but for spaces, which says in which word each token starts."""

    def words_of_tokens(tokens: str, words: str) -> list[int]:
        owners = [number for number, word in enumerate(words.split(" ")) for _ in "".join(word.split())]
        return [owners[start] for start in itertools.accumulate(map(len, tokens.split()[:-1]), initial=0)]

    texts = (Path(name).read_text("utf-8").split("\n")[:-1] for name in (links, *tokenised, *raw))
    with open(moved, "w") as out:
        for line, source, target, raw_source, raw_target in zip(*texts, strict=False):
            sources, targets = words_of_tokens(source, raw_source), words_of_tokens(target, raw_target)
            found = re.findall(r"(\d+)(\D)(\d+)", line)
            print(*sorted({f"{sources[int(i)]}{mark}{targets[int(j)]}" for i, mark, j in found}), file=out)


def _default_aer(corpus: Sides, gold: str) -> float:
    run(f"smtkit align-train {corpus} -o links")
    return aer(gold, "links")


def _merged_aers(forward: str, reverse: str) -> str:
    scores = []
    for method in ("intersect", "grow-diag-final-and"):
        run(f"smtkit symmetrize {forward} {reverse} --method {method} -o links")
        scores.append(f"{aer(GOLD, 'links'):.1f}")
    return " / ".join(scores)
