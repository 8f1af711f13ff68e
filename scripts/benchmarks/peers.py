"""How each peer is run: with the settings that its own documentation recommends."""

import os
import shutil
from pathlib import Path

from benchmarks.corpora import Sides, Task
from benchmarks.harness import Run, run

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
GIZA = ("GIZA++", "mkcls", "snt2cooc.out")
MOSES_TRAINING = ("train-model.perl", *GIZA)
MOSES_SYSTEM = (*MOSES_TRAINING, "lmplz", "moses", "mert-moses.pl", "kbmira")


def fast_align(corpus: Sides) -> Run:
    """Writes peer.forward and peer.reverse."""
    run(f"paste {corpus.source} {corpus.target} | sed 's/\\t/ ||| /' > joined")
    return run("fast_align -i joined -d -o -v > peer.forward; fast_align -i joined -d -o -v -r > peer.reverse")


def eflomal(corpus: Sides, options: str = "") -> Run:
    """Writes peer.forward and peer.reverse."""
    return run(f"eflomal-align {corpus} -f peer.forward -r peer.reverse --overwrite {options}")


def giza(corpus: Sides) -> Run:
    """mkcls, then 1^5 H^5 3^3 4^3 in both directions at once. Writes moses/model/aligned.grow-diag-final-and."""
    return _train_model(corpus, "-last-step 3")


def moses_phrases(corpus: Sides, links: str) -> Run:
    """Lexical tables, extraction and scoring. Writes moses/model/phrase-table.gz."""
    run(f"cp {links} given.grow-diag-final-and")
    return _train_model(corpus, "-first-step 4 -last-step 6 -alignment-file $PWD/given")


def lmplz(text: str) -> Run:
    """Writes peer.arpa."""
    return run(f"lmplz -o 5 -S 2G -T . < {text} > peer.arpa")


def moses_system(task: Task, decoder_flags: str) -> Run:
    """Text to tuned system. Writes moses/tuning/moses.ini."""
    programs = Path(shutil.which("kbmira") or "").resolve().parent
    steps = [
        lmplz(task.train.target),
        _train_model(
            task.train, "-reordering msd-bidirectional-fe -score-options=--GoodTuring -lm 0:5:$PWD/peer.arpa:8"
        ),
        run(
            f"mert-moses.pl $PWD/{task.dev.source} $PWD/{task.dev.target} $(command -v moses) "
            f"$PWD/moses/model/moses.ini --mertdir {programs} --working-dir $PWD/moses/tuning --batch-mira "
            f"--return-best-dev --maximum-iterations 8 --decoder-flags '-threads {CORES} {decoder_flags}'"
        ),
    ]
    return Run(sum(step.seconds for step in steps), max(step.megabytes for step in steps))


def default_moses_ini(table: str, model: str) -> str:
    """Default weights and no reordering table, spelled so that Moses, Moses2 and smtkit all read it."""
    sections = {
        "input-factors": ["0"],
        "mapping": ["0 T 0"],
        "distortion-limit": ["6"],
        "feature": [
            "UnknownWordPenalty",
            "WordPenalty",
            "PhrasePenalty",
            f"PhraseDictionaryMemory name=TranslationModel0 num-features=4 path={table} input-factor=0 output-factor=0",
            "Distortion",
            f"KENLM name=LM0 factor=0 path={model} order=5",
        ],
        "weight": [
            "UnknownWordPenalty0= 1",
            "WordPenalty0= -1",
            "PhrasePenalty0= 0.2",
            "TranslationModel0= 0.2 0.2 0.2 0.2",
            "Distortion0= 0.3",
            "LM0= 0.5",
        ],
    }
    return "".join("\n".join([f"[{name}]", *lines, "", ""]) for name, lines in sections.items())


def _train_model(corpus: Sides, options: str) -> Run:
    run(f"rm -rf moses; mkdir -p moses/model; cp {corpus.source} moses/text.f; cp {corpus.target} moses/text.e")
    return run(
        "train-model.perl -root-dir $PWD/moses -corpus $PWD/moses/text -f f -e e -alignment grow-diag-final-and "
        f"-external-bin-dir {Path(shutil.which('GIZA++') or '').parent} -parallel -cores {CORES} {options}"
    )
