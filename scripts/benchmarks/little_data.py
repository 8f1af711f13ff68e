"""Systems from little text: the AmericasNLP languages, and a small text beside a large one of another kind."""

import re
from pathlib import Path
from statistics import mean

from benchmarks.corpora import Sides, Task
from benchmarks.harness import figures, print_table, run
from benchmarks.systems import train

_LANGUAGES = ("aym", "bzd", "hch", "tar")
_MANUAL = Path(__file__).resolve().parents[2] / "docs" / "training.md"


def americas() -> None:
    """Spanish to four languages of the Americas, tuned for BLEU and for chrF."""
    rows = []
    for options in ("", "--metric chrf --without spelling", "--metric chrf"):
        results = [_americas_scores(language, options) for language in _LANGUAGES]
        results.append([mean(column) for column in zip(*results, strict=True)])
        rows.append(
            [f"`{options}`" if options else "defaults", *("{:.1f} / {:.1f} / {:.2f}".format(*r) for r in results)]
        )
    print_table("Test chrF / chrF with β = 1 / length ratio in characters", ["", *_LANGUAGES, "Mean"], rows)


def two_domains() -> None:
    """The manual's recipe: software messages as the large text, 1,000 pairs of help pages as the small one."""
    for language in ("en", "de"):
        lines = re.sub(r"<[^>]*>", "", Path(f"data/markup/de/text.{language}").read_text("utf-8")).splitlines(True)
        for name, part in (("small", lines[::2]), ("dev", lines[1::4]), ("test", lines[3::4])):
            Path(f"{name}.{language}").write_text("".join(part), "utf-8")
        run(f"cp data/gettext/train.{language} large.{language}")
    recipe = _MANUAL.read_text("utf-8").partition("## Two domains")[2].split("```")[1].removeprefix("sh")
    pooling, start, rest = recipe.partition("pairs=")
    run("rm -rf system")
    rows = []
    for name, commands in (("One pooled corpus", pooling), ("Two tables and two language models", start + rest)):
        run(commands)
        run("smtkit translate system test.en -o out")
        rows.append([name, *(f"{row['score']:.2f}" for row in figures("smtkit evaluate test.de -i out -m bleu chrf"))])
    print_table("500 pairs of help pages, without their tags", ["", "BLEU", "chrF"], rows)


def _americas_scores(language: str, options: str) -> list[float]:
    stems = (f"data/americas/{language}/{part}" for part in Task._fields[1:])
    task = Task(language, *(Sides(f"{stem}.es", f"{stem}.{language}") for stem in stems))
    train(task, f"{language}.system", f"--source-lang es --target-lang {language} {options}")
    run(f"smtkit translate {language}.system {task.test.source} -o out")
    scores = [figures(f"smtkit evaluate {task.test.target} -i out -m chrf --chrf-beta {beta}") for beta in (2, 1)]
    ours, theirs = (len("".join(Path(name).read_text("utf-8").split())) for name in ("out", task.test.target))
    return [*(score[0]["score"] for score in scores), ours / theirs]
