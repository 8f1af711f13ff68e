from typing import Any

import click

from smtkit.cli.linking import linking_options
from smtkit.cli.options import TEXT, corpus_options, output_option, resource_options, smtkit_command
from smtkit.text.corpus import Corpus, corpus_texts, refuse_shared_input
from smtkit.text.writing import refuse_shared_output, remove_partial_files, write_text


@smtkit_command("align-train")
@corpus_options()
@click.option("--source-lang", "source_language", metavar="LANG", help="The source text is raw, in this language.")
@click.option("--target-lang", "target_language", metavar="LANG", help="The target text is raw, in this language.")
@click.option(
    "--scheme",
    metavar="SCHEME",
    help='Classic models and their iterations, such as "1^5 H^5". Without it, the more accurate default aligner runs.',
)
@click.option("--model", metavar="PATH", help="Save the aligner here, for smtkit align and smtkit lexicon.")
@click.option("--forward", metavar="FILE", help="Also write links that give each target word at most one.")
@click.option("--reverse", metavar="FILE", help="Also write links that give each source word at most one.")
@linking_options
@click.option("--dictionary", type=TEXT, help="Known word pairs, as lines of 'source target [weight]'.")
@click.option("--gold", type=TEXT, help="Correct links for the corpus's first pairs, to learn from. A hundred will do.")
@click.option(
    "--encoder",
    metavar="NAME",
    help="Also ask a multilingual encoder: a folder, or a name on the Hugging Face hub such as "
    "google-bert/bert-base-multilingual-cased. Needs the extra 'encoder'.",
)
@click.option("--source-classes", type=TEXT, help="Word classes for Models 4 to 6.  [default: 50, made as needed]")
@click.option("--target-classes", type=TEXT, help="The same for the target side.")
@click.option(
    "--sample",
    type=click.IntRange(0),
    default=2_000_000,
    show_default=True,
    metavar="N",
    help="Train on this many pairs, drawn from the whole corpus, then link all in one pass. 0 trains on all.",
)
@click.option("--checkpoint", metavar="DIR", help="Keep finished work here, and go on from it after a crash.")
@output_option
@resource_options(memory=True, cluster=True)
def command(corpus: Corpus, output: str, **options: Any) -> None:
    """Learn word alignment from a parallel corpus, and write its links.

    The text is taken as tokenised unless both languages are given. Each pair gets one line of source-target
    positions, which count the words between spaces from 0.

    \b
    Example:
      smtkit align-train -s train.de -t train.en --model de-en.npz > train.links
      smtkit align-train -s raw.de -t raw.en --source-lang de --target-lang en --format words
    """
    from smtkit.align.core.blocks import rules_of
    from smtkit.align.training import align_words
    from smtkit.parallel.heap import share_one_heap
    from smtkit.text.mistakes import checked

    share_one_heap()
    outputs = output, options["model"], options["forward"], options["reverse"]
    refuse_shared_output(*outputs)
    if options["checkpoint"]:  # The run that this one goes on from may have left gigabytes.
        for destination in filter(None, outputs):
            remove_partial_files(destination)
    more_texts = (options[name] for name in ("dictionary", "gold", "source_classes", "target_classes"))
    refuse_shared_input((*corpus_texts(corpus), *filter(None, more_texts)))  # Before `checked` takes the first lines.
    rules = rules_of(options["source_language"], options["target_language"])
    corpus = checked(corpus, rules and (rules[0].language, rules[1].language))
    write_text(output, align_words(corpus, **options), jobs=options["resources"].jobs)
