"""The metrics beside sacreBLEU."""

from pathlib import Path

from benchmarks.corpora import europarl, multi30k
from benchmarks.harness import fastest, figures, found, print_race, run
from benchmarks.stages import plain_models


def speed() -> None:
    """BLEU, chrF and TER on 4,014 translations."""
    run(": > hypotheses; : > references")
    for task in (multi30k(), europarl()):
        for part in (task.dev, task.test):
            run(f"smtkit decode {plain_models(task)} --search cube --pop-limit 50 {part.source} >> hypotheses")
            run(f"cat {part.target} >> references")
    with_peer = found("sacrebleu")
    for metric in ("bleu", "chrf", "ter"):
        ours = f"smtkit evaluate references -i hypotheses -m {metric}"
        score = figures(ours)[0]["score"]
        entries = [("smtkit", fastest(ours), f"{score:.4f}")]
        if with_peer:
            timing = fastest(
                f"sacrebleu references -i hypotheses -m {metric} -b -w 4 > peer.score", 1 if metric == "ter" else 3
            )
            entries.append(("sacreBLEU", timing, Path("peer.score").read_text().strip()))
        print_race(metric, "Score", entries)
