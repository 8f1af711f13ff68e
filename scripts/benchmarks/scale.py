"""Size: pruned models, and a million pairs in bounded memory."""

import os
import sys

from benchmarks.corpora import HANSARD_PAIRS, SHARED, Sides, hansards, multi30k
from benchmarks.harness import aer, bleu, count_lines, print_table, run
from benchmarks.systems import compile_kernels, seconds_to_first_line
from smtkit.text.reading import Lines, read_chunks
from smtkit.text.writing import write_text


def pruning() -> None:
    """Size against BLEU."""
    task = multi30k()
    aligned = f"{task.train} -a pruning.links"
    run(f"smtkit align-train {task.train} -o pruning.links; smtkit extract-phrases {aligned} -o extract.gz")

    def score(table: str, model: str) -> str:
        run(f"smtkit decode --phrase-table {table} --lm {model} --search cube {task.test.source} -o out")
        return f"{bleu(task.test.target, 'out'):.2f}"

    def make_table(options: str, table: str) -> None:
        run(f"smtkit score-phrases extract.gz {aligned} --smoothing kneser-ney {options} -o {table}")

    make_table("", "whole.table.gz")
    run(f"smtkit lm-train {task.train.target} -o whole.arpa.gz")
    whole = score("whole.table.gz", "whole.arpa.gz")
    rows = [["Phrase table", "none", *_size("whole.table.gz"), whole]]
    for options in ("--top 20", "--top 5", "--significance a-e", "--significance a+e", "--min-count 2"):
        make_table(options, "pruned.gz")
        rows.append(["", f"`{options}`", *_size("pruned.gz"), score("pruned.gz", "whole.arpa.gz")])
    rows.append(["Language model", "none", *_size("whole.arpa.gz"), whole])
    for options in ("--prune 0,0,1", "--prune 0,1,2"):
        run(f"smtkit lm-train {task.train.target} {options} -o pruned.gz")
        rows.append(["", f"`{options}`", *_size("pruned.gz"), score("whole.table.gz", "pruned.gz")])
    print_table("Multi30k, default weights", ["Model", "Pruning", "Lines", "MB, gzip", "Test BLEU"], rows)


def million_pairs() -> None:
    """All the Hansards, and a tenth of them, through `train --memory 4G`."""
    compile_kernels()
    rows = []
    for pairs in (HANSARD_PAIRS // 10, HANSARD_PAIRS):
        corpus, folder = hansards(pairs), f"hansards.{pairs}.system"
        run(f"rm -rf {folder}")
        timing = run(f"smtkit train {corpus} --memory 4G -o {folder}")
        first_line = seconds_to_first_line(folder, "data/hansards/trial.en")
        table = count_lines(f"{folder}/phrase-table.gz")
        rows.append([pairs, timing.seconds, round(timing.megabytes), table, first_line])
    header = ["Pairs", "Seconds", "Peak MB", "Phrase pairs", "First translation, seconds"]
    print_table("`train --memory 4G` on the Hansards", header, rows)


def million_links() -> None:
    """All the Hansards through `align-train --memory 4G`."""
    timing = run(f"smtkit align-train {hansards(HANSARD_PAIRS)} --memory 4G -o links")
    row = [HANSARD_PAIRS, timing.seconds, round(timing.megabytes), aer("data/hansards/test.gold", "links")]
    print_table("`align-train --memory 4G` on the Hansards", ["Pairs", "Seconds", "Peak MB", "AER"], [row])


def ten_million_links() -> None:
    """Ten times the Hansards, with five times their vocabulary, through `align-train --memory 2G`."""
    grown = Sides("grown.en", "grown.fr")
    for name, text, language in zip(grown, hansards(HANSARD_PAIRS, with_gold_text=False), ("en", "fr"), strict=True):
        run(f"(cat data/hansards/test.{language}; {sys.executable} '{SHARED}/grow_corpus.py' {text} 10) > {name}")
        write_text(f"{name}.zst", Lines(read_chunks(name)))
    run(f"smtkit align-train {hansards(500)} --model aligner -o /dev/null")  # Compiles the kernels.
    commands = {
        "files, with `--model`": (f"{grown} --model grown.npz", "links"),
        "`.zst` in and out": (str(Sides(*(f"{name}.zst" for name in grown))), "links.zst"),
    }
    rows = []
    for label, (options, links) in commands.items():
        timing = run(f"smtkit align-train {options} --memory 2G -o {links}")
        rows.append([label, timing.seconds, round(timing.megabytes), aer("data/hansards/test.gold", links)])
    title = f"{10 * HANSARD_PAIRS:,} pairs; the model has {os.path.getsize('grown.npz') / 1e6:.0f} MB"
    print_table(title, ["", "Seconds", "Peak MB", "AER"], rows)


def _size(packed: str) -> tuple[int, float]:
    return count_lines(packed), os.path.getsize(packed) / 1e6
