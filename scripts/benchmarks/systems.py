"""Whole systems: from text to a tuned translator."""

import os
from statistics import mean, stdev

from benchmarks import peers
from benchmarks.corpora import Sides, Task, europarl, multi30k
from benchmarks.harness import Run, bleu, fastest, figures, found, print_race, print_table, run

_SEEDS = (1, 2, 3)
# Those that share a phrase table stand together, so that it is made once.
_ABLATIONS = (
    *(f"--without {part}" for part in ("context", "class-lm", "guess-unknown")),
    "--moses-compatible",
    *(f"--without {part}" for part in ("reordering", "smoothing", "smoothing --without count-features")),
)


def on_multi30k() -> None:
    """`train` beside the Moses baseline, German to English."""
    _race(multi30k(), moses_tuning_flags="")


def on_europarl() -> None:
    """The same for Italian to English. Moses takes most of an hour."""
    _race(europarl(), moses_tuning_flags="-search-algorithm 1 -cube-pruning-pop-limit 400")


def features_on_multi30k() -> None:
    """What each part of the system adds, over three tuning seeds."""
    _ablate(multi30k())


def features_on_europarl() -> None:
    """The same on Europarl."""
    _ablate(europarl())


def raw_text() -> None:
    """Raw text in, cased and detokenised text out."""
    task = multi30k()
    cased = Task("cased", *(Sides(f"data/multi30k/{p}.raw.de", f"data/multi30k/{p}.raw.en") for p in task._fields[1:]))
    rows = []
    for name, texts in (("raw, with its own casing", cased), ("tokenised and lower-cased", task)):
        if not os.path.exists(texts.train.source):
            print(f"Not found, so left out: {texts.train.source}\n")
            continue
        train(texts, "raw.system", "--source-lang de --target-lang en")
        run(f"smtkit translate raw.system {cased.test.source} -o out")
        scores = [figures(f"smtkit bleu {cased.test.target} -i out {flag}")["score"] for flag in ("", "--lowercase")]
        rows.append([name, *(f"{score:.2f}" for score in scores)])
    print_table("Multi30k's raw test set", ["Training text", "BLEU, 13a", "BLEU, 13a, lower-cased"], rows)


def train(task: Task, folder: str, options: str = "") -> Run:
    tuning = f"--tune-source {task.dev.source} --tune-target {task.dev.target}"
    return run(f"smtkit train {task.train} {tuning} -o {folder} {options}")


def compile_kernels() -> None:
    """Trains and uses a small system, so that no timing includes compiling."""
    sides = multi30k().dev
    run(f"head -n 50 {sides.source} > few.f; head -n 50 {sides.target} > few.e; rm -rf few.system")
    train(Task("few", sides, Sides("few.f", "few.e"), sides), "few.system")
    run("smtkit translate few.system few.f -o out")


def seconds_to_first_line(folder: str, text: str) -> float:
    return fastest(f"head -n 1 {text} | smtkit translate {folder} -o out").seconds


def _race(task: Task, moses_tuning_flags: str) -> None:
    compile_kernels()
    folder = f"{task.name}.system"
    run(f"rm -rf {folder}")
    entries = [("smtkit", train(task, folder), f"{_test_bleu(task, folder):.2f}")]
    first_line = seconds_to_first_line(folder, task.test.source)
    whole_test = run(f"smtkit translate {folder} {task.test.source} -o out").seconds
    print_table("smtkit translate", ["First line, seconds", "Test set, seconds"], [[first_line, whole_test]])
    if found(*peers.MOSES_SYSTEM):
        timing = peers.moses_system(task, moses_tuning_flags)
        run(f"moses -f moses/tuning/moses.ini -threads {peers.CORES} < {task.test.source} > out")
        entries.append(("Moses", timing, f"{bleu(task.test.target, 'out'):.2f}"))
    print_race(f"{task.name}: text to tuned system", "Test BLEU", entries)


def _ablate(task: Task) -> None:
    folder = f"{task.name}.system"
    variants = {"The whole system": ""} | {f"`{options}`": options for options in _ABLATIONS}
    scores: dict[str, list[float]] = {name: [] for name in variants}
    for name, options in variants.items():
        for seed in _SEEDS:
            train(task, folder, f"{options} --seed {seed}")
            scores[name].append(_test_bleu(task, folder))
    whole = mean(scores["The whole system"])
    rows = [[name, f"{mean(runs):.2f}", stdev(runs), f"{mean(runs) - whole:+.2f}"] for name, runs in scores.items()]
    print_table(f"{task.name}: test BLEU over {len(_SEEDS)} seeds", ["", "Mean", "Deviation", "Change"], rows)


def _test_bleu(task: Task, folder: str) -> float:
    run(f"smtkit translate {folder} {task.test.source} -o out")
    return bleu(task.test.target, "out")
