"""Commands on a toy corpus, which between them call every kernel.

Running a command is the one sure way to learn the types that its kernels get. No rehearsal needs another's output,
so all can run at once. A test names any kernel that none of them reaches.
"""

import random
from pathlib import Path

_CORPUS = "-s source -t target"
_MODELS = "--phrase-table table --reordering-table reordering --lm lm"
# Enough for a vocabulary to grow, and for a document to be aligned in parts.
_LONG_LINES = 1200

# The longest first, so that the cores finish together.
REHEARSALS = {
    "tuning": [f"tune {_MODELS} -s input -r reference --search cube --rounds 1"],
    "aligning": [
        f"align-train {_CORPUS} --model aligner",
        f"align {_CORPUS} --model aligner --scores",
        f"align {_CORPUS} --model aligner --probabilities",
        f"align {_CORPUS} --model aligner --format words",
        f"align {_CORPUS} --model aligner --format jsonl",
        f"align-train {_CORPUS} --source-lang de --target-lang en",
        "lexicon --model aligner --format moses",
    ],
    "classical models": [
        f"align-train {_CORPUS} --scheme 1^1_2^1_D^1_H^1_3^1_4^1_5^1_6^1 --format a3",
        f"align-train {_CORPUS} --scheme 1^1_4^1 --model aligner",
        "decode --word-model aligner --lm lm input --search beam",
        "decode --word-model aligner --lm lm input --search greedy",
    ],
    "aligning with gold links": [f"align-train {_CORPUS} --gold links"],
    "other searches": [f"decode {_MODELS} input --search beam --n-best 2", f"decode {_MODELS} input --search greedy"],
    "other tuning": [f"tune {_MODELS} -s input -r reference --search cube --rounds 1 --optimizer mert --metric chrf"],
    "scoring phrases": [f"score-phrases extract {_CORPUS} -a links --reordering-table new --smoothing kneser-ney"],
    "pruning phrases": [f"score-phrases extract {_CORPUS} -a links --significance a+e"],
    "aligning sentences": ["align-sentences -s long -t long"],
    "extracting phrases": [f"extract-phrases {_CORPUS} -a links --reordering"],
    "word classes": ["word-classes long --classes 3"],
    "training a language model": ["lm-train target --order 3"],
    "reading a language model": ["lm-score --lm lm reference"],
    "symmetrizing": ["symmetrize links links"],
    "training for chrF": [f"train {_CORPUS} --tune-source input --tune-target reference --metric chrf"],
    "the rest": [
        f"align-train {_CORPUS} --scheme dice+c",
        "filter-table table input",
        f"clean {_CORPUS}",
        "evaluate target -i source -m ter",
    ],
}

# What other cores compile while a command is at its first stages: its last stages first.
AHEAD_OF = {
    "train": ["tuning", "word classes", "training a language model", "scoring phrases", "extracting phrases"],
    "tune": ["reading a language model"],
    "decode": ["reading a language model"],
    "translate": ["reading a language model"],
}


def arguments_of(line: str) -> list[str]:
    return [word.replace("_", " ") for word in line.split()] + ["--quiet", "--output", "output"]


def write_toy_files(folder: Path) -> None:
    """Word k of the source language translates as word k of the target language."""
    words = range(20)
    generator = random.Random(0)
    sentences = [generator.sample(words, generator.randint(3, 8)) for _ in range(60)]
    source = [" ".join(f"wort{k}" for k in sentence) for sentence in sentences]
    target = [" ".join(f"word{k}" for k in sentence) for sentence in sentences]
    options = [f"wort{k} ||| word{(k + shift) % len(words)} |||" for shift in (0, 1) for k in words]
    unigrams = [f"-1 {word} -1" for word in ("<unk>", "<s>", "</s>", *(f"word{k}" for k in words))]
    bigrams = [f"-0.5 <s> word{k}" for k in words]
    counts = [f"ngram 1={len(unigrams)}", f"ngram 2={len(bigrams)}"]
    files = {
        "source": source,
        "target": target,
        "links": [" ".join(f"{i}-{i}" for i in range(len(sentence))) for sentence in sentences],
        "long": [f"Line {k} ." for k in range(_LONG_LINES)],
        "input": [f"{line} worte1" for line in source[:3]],
        "reference": target[:3],
        "extract": [f"wort{k} ||| word{k} ||| 0-0 ||| mono mono" for sentence in sentences for k in sentence],
        "table": [f"{pair} 0.5 0.5 0.5 0.5 ||| 0-0" for pair in options],
        "reordering": [f"{pair} 0.6 0.2 0.2 0.6 0.2 0.2" for pair in options],
        "lm": ["\\data\\", *counts, "\\1-grams:", *unigrams, "\\2-grams:", *bigrams, "\\end\\"],
    }
    for name, lines in files.items():
        (folder / name).write_text("".join(f"{line}\n" for line in lines))
