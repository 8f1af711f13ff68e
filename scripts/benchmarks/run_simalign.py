"""run_simalign.py MODEL SOURCE TARGET: SimAlign's links, by its quickest method."""

import sys

from simalign import SentenceAligner

model, source_path, target_path = sys.argv[1:]
aligner = SentenceAligner(model=model, token_type="bpe", matching_methods="a")
with open(source_path, encoding="utf-8") as sources, open(target_path, encoding="utf-8") as targets:
    for source, target in zip(sources, targets, strict=True):
        print(*(f"{i}-{j}" for i, j in aligner.get_word_aligns(source.split(), target.split())["inter"]))
