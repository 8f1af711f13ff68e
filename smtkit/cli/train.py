from typing import Any

import click

from smtkit.cli.options import TEXT, corpus_options, resource_options, smtkit_command
from smtkit.cli.scoring import metric_option
from smtkit.pipeline.recipe import PARTS
from smtkit.text.corpus import Corpus
from smtkit.text.reading import TextFile


@smtkit_command("train")
@corpus_options(more_formats="TMX, PO or XLIFF")
@click.option("-o", "--output", "folder", metavar="DIR", required=True, help="The folder for the system.")
@click.option("--tune-source", type=TEXT, help="Sentences to tune on.  [default: held out of the corpus]")
@click.option("--tune-target", type=TEXT, help="Their translations.")
@click.option("--mono", type=TEXT, multiple=True, help="More target text for the language model; may be repeated.")
@click.option("--dictionary", type=TEXT, help="A word list: lines of source<TAB>target, of one or more words.")
@click.option("--source-lang", "source_language", metavar="LANG", help="The source text is raw, in this language.")
@click.option("--target-lang", "target_language", metavar="LANG", help="The target text is raw, in this language.")
@click.option("--protect", metavar="REGEX", multiple=True, help="More spans to leave as they are; may be repeated.")
@click.option("--scheme", metavar="SCHEME", help='Align by classic models, such as "1^5 H^5 4^3".')
@click.option(
    "--max-length", type=click.IntRange(1, 20), metavar="N", default=6, show_default=True, help="Of a phrase."
)
@click.option("--order", type=click.IntRange(1, 6), metavar="N", default=5, show_default=True, help="Of the LM.")
@click.option(
    "--without",
    type=click.Choice(PARTS),
    metavar="PART",
    multiple=True,
    help=f"Leave out a part; may be repeated. The parts: {', '.join(PARTS)}.",
)
@click.option("--moses-compatible", is_flag=True, help="Keep to the features that Moses has.")
@metric_option
@click.option("--seed", type=click.IntRange(0), metavar="N", default=0, show_default=True, help="Of tuning.")
@click.option("-v", "--verbose", is_flag=True, help="Report the work within each stage too.")
@resource_options(memory=True, cluster=True)
def command(tune_source: TextFile | None, tune_target: TextFile | None, **options: Any) -> None:
    """Train a translation system from parallel text.

    The text is taken as tokenised unless both languages are given. Each stage leaves its file in DIR. Run again, the
    command redoes only what changed inputs or options have made stale, or what a crash left unfinished.

    \b
    Example:
      smtkit train -s train.de -t train.en --tune-source dev.de --tune-target dev.en -o system
    """
    if (tune_source is None) != (tune_target is None):
        raise click.UsageError("a tuning set needs both --tune-source and --tune-target")
    from smtkit.pipeline.training import train

    train(tuning=Corpus(tune_source, tune_target) if tune_source else None, **options)
