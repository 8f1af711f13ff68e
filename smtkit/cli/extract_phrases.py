from typing import Any

import click

from smtkit.cli.options import TEXT, corpus_options, one_based_option, output_option, resource_options, smtkit_command
from smtkit.text.corpus import Corpus
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text


@smtkit_command("extract-phrases")
@corpus_options()
@click.option("-a", "--alignment", "links", type=TEXT, required=True, help="The corpus's source-target word links.")
@click.option("--max-length", metavar="N", default=7, show_default=True, help="Words on each side of a pair.")
@click.option("--reordering", is_flag=True, help="Add orientations, for score-phrases --reordering-table.")
@one_based_option
@output_option
@resource_options(memory=True, cluster=True)
def command(corpus: Corpus, links: TextFile, output: str, **options: Any) -> None:
    """List the phrase pairs that agree with the word links.

    Writes 'source ||| target ||| links' for each time that a pair occurs.

    \b
    Example:
      smtkit extract-phrases -s train.de -t train.en -a links --reordering -o extract.gz
    """
    from smtkit.phrases.extract.extraction import extract_phrases

    write_text(output, extract_phrases(corpus, links, **options), jobs=options["resources"].jobs)
