from typing import Any

import click

from smtkit.cli.options import TEXT, corpus_options, one_based_option, output_option, resource_options, smtkit_command
from smtkit.text.corpus import Corpus
from smtkit.text.reading import TextFile
from smtkit.text.writing import refuse_shared_output, write_text

SMOOTHING = ["none", "good-turing", "kneser-ney"]


@smtkit_command("score-phrases")
@click.argument("extract", metavar="[EXTRACT]", type=TEXT, default="-")
@corpus_options(optional=True)
@click.option("-a", "--alignment", "links", type=TEXT, help="The corpus's source-target word links.")
@click.option(
    "--smoothing",
    type=click.Choice(SMOOTHING, case_sensitive=False),
    default="none",
    show_default=True,
    help="Of the relative frequencies.",
)
@click.option("--count-features", is_flag=True, help="Add three scores that mark pairs seen 1, 2 and 3 times.")
@click.option("--min-count", metavar="N", default=1, help="Drop pairs seen fewer times.")
@click.option("--significance", metavar="a+e|a-e|X", help="Drop pairs whose -log p in Fisher's test is not above this.")
@click.option("--top", metavar="N", type=int, help="Keep only the N most probable translations of each phrase.")
@click.option("--reordering-table", metavar="FILE", help="Also write the reordering table (msd-bidirectional-fe).")
@one_based_option
@output_option
@resource_options(memory=True, cluster=True)
def command(extract: TextFile, corpus: Corpus | None, links: TextFile | None, output: str, **options: Any) -> None:
    """Make a phrase table from extracted phrase pairs.

    With the corpus and its links, a pair's scores are p(f|e) lex(f|e) p(e|f) lex(e|f). Without them they are the two
    relative frequencies.

    \b
    Example:
      smtkit score-phrases extract.gz -s train.de -t train.en -a links -o table.gz
    """
    from smtkit.phrases.score.scoring import score_phrases

    refuse_shared_output(output, options["reordering_table"])
    write_text(output, score_phrases(extract, corpus, links, **options), jobs=options["resources"].jobs)
