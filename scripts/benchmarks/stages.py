"""The stages after alignment, each beside its peer."""

import os
from pathlib import Path
from statistics import mean

from benchmarks import peers
from benchmarks.corpora import Task, europarl, multi30k
from benchmarks.harness import Run, bleu, count_lines, fastest, figures, found, print_race, print_table, run

_WARM_UP_PAIRS = 200


def phrases() -> None:
    """Extraction and scoring beside Moses's steps 4 to 6."""
    task = europarl()
    links = _links(task)
    for name, text in (("few.f", task.train.source), ("few.e", task.train.target), ("few.links", links)):
        run(f"head -n {_WARM_UP_PAIRS} {text} > {name}")
    run(_extract_and_score("-s few.f -t few.e -a few.links", "few.table.gz"))
    table = f"{task.name}.table.gz"
    entries = [("smtkit", run(_extract_and_score(f"{task.train} -a {links}", table)), count_lines(table))]
    if found(*peers.MOSES_TRAINING):
        entries.append(("Moses", peers.moses_phrases(task.train, links), count_lines("moses/model/phrase-table.gz")))
    print_race("Europarl, links to phrase table", "Phrase pairs", entries)


def language_model() -> None:
    """Order 5 beside KenLM's lmplz."""
    task = europarl()

    def perplexity(model: str) -> str:
        return f"{figures(f'smtkit lm-score --lm {model} {task.test.target}')['perplexity']:.3f}"

    model = f"{task.name}.arpa"
    entries = [("smtkit", fastest(f"smtkit lm-train {task.train.target} -o {model}"), perplexity(model))]
    if found("lmplz"):
        entries.append(("lmplz", min(peers.lmplz(task.train.target) for _ in range(3)), perplexity("peer.arpa")))
    print_race("Europarl, order 5", "Test perplexity", entries)


def decoding() -> None:
    """Beam search beside Moses and cube pruning beside Moses2, on the same model."""
    task = europarl()
    plain_models(task)
    run(f"smtkit filter-table {task.name}.table.gz {task.test.source} -o filtered.gz")
    Path("same.ini").write_text(peers.default_moses_ini("filtered.gz", f"{task.name}.arpa"))
    for title, peer, flags in (
        ("Beam search, stack 200", "moses", "-search-algorithm 0 -stack 200"),
        ("Cube pruning, pop limit 1,000", "moses2", "-search-algorithm 1 -cube-pruning-pop-limit 1000"),
    ):
        arguments = f"-f same.ini {flags} -threads {peers.CORES} -n-best-list best 1"
        run(f"head -n 4 {task.test.source} | smtkit decode {arguments} > out")
        # The peers parse the model's text, so our caches of it go first.
        run(f"rm -f filtered.gz.cache {task.name}.arpa.cache")
        programs = [("smtkit", "smtkit decode"), *([(peer.title(), peer)] if found(peer) else [])]
        entries = [
            (name, run(f"{program} {arguments} < {task.test.source} > out"), f"{_mean_score('best'):.3f}")
            for name, program in programs
        ]
        print_race(f"Europarl test. {title}", "Mean model score", entries)


def decoders() -> None:
    """Every decoder on Multi30k."""
    task = multi30k()
    phrase_based = plain_models(task)
    run(f"smtkit align-train {task.train} --scheme '1^5 H^5 3^3 4^3' --model model4 -o /dev/null")
    word_based = f"--word-model model4 --lm {task.name}.arpa"
    rows = [
        ["Phrases, beam search", *_decode_phrases(phrase_based, task)],
        ["Phrases, cube pruning", *_decode_phrases(f"{phrase_based} --search cube", task)],
        ["Phrases, greedy search", *_decode_phrases(f"{phrase_based} --search greedy", task)],
        ["Phrases, `--textbook`", *_decode_phrases(f"{phrase_based} --textbook", task)],
        ["Model 4, stack search", *_decode_words(word_based, task)],
        ["Model 4, greedy search", *_decode_words(f"{word_based} --search greedy", task)],
    ]
    print_table("Multi30k test, default weights", ["Decoder", "BLEU", "Mean model score", "Seconds"], rows)


def caches() -> None:
    """Building the caches of a table and a language model, with room to spare and with little."""
    task = europarl()
    models, rows = plain_models(task), []
    run(f"smtkit decode {models} < /dev/null")
    for memory in ("8G", "500M", "300M"):
        run(f"rm -f {task.name}.table.gz.cache {task.name}.arpa.cache")
        timing = run(f"smtkit decode {models} --memory {memory} < /dev/null")
        rows.append([memory, timing.seconds, round(timing.megabytes)])
    print_table("Europarl: building the caches", ["`--memory`", "Seconds", "Peak MB"], rows)


def plain_models(task: Task) -> str:
    """The decoder's options for a phrase table and a language model with no refinements."""
    table, model = f"{task.name}.table.gz", f"{task.name}.arpa"
    if not os.path.exists(table):
        run(_extract_and_score(f"{task.train} -a {_links(task)}", table))
    if not os.path.exists(model):
        run(f"smtkit lm-train {task.train.target} -o {model}")
    return f"--phrase-table {table} --lm {model}"


def _links(task: Task) -> str:
    links = f"{task.name}.links"
    if not os.path.exists(links):
        run(f"smtkit align-train {task.train} --scheme '1^5 H^5' -o {links}")
    return links


def _extract_and_score(aligned: str, table: str) -> str:
    return f"smtkit extract-phrases {aligned} -o extract.gz; smtkit score-phrases extract.gz {aligned} -o {table}"


def _decode_phrases(options: str, task: Task) -> tuple[float, str, float]:
    timing = _decode(f"{options} --n-best 1 --n-best-file best -o out", task)
    return bleu(task.test.target, "out"), f"{_mean_score('best'):.3f}", timing.seconds


def _decode_words(options: str, task: Task) -> tuple[float, str, float]:
    timing = _decode(f"{options} --show-score -o scored", task)
    run("sed 's/ |||.*//' scored > out")
    score = mean(float(line.split()[-1]) for line in Path("scored").read_bytes().splitlines())
    return bleu(task.test.target, "out"), f"{score:.3f}", timing.seconds


def _decode(options: str, task: Task) -> Run:
    run(f"head -n 4 {task.test.source} | smtkit decode {options}")
    return run(f"smtkit decode {options} {task.test.source}")


def _mean_score(n_best: str) -> float:
    """Of each sentence's first entry: Moses2 writes two when it is asked for one."""
    entries = [line.split("|||") for line in Path(n_best).read_text(encoding="utf-8").split("\n")[:-1]]
    return mean({fields[0]: float(fields[3]) for fields in reversed(entries)}.values())
