from typing import Any

import click

from smtkit.cli.linking import linking_options
from smtkit.cli.options import TEXT, corpus_options, output_option, resource_options, smtkit_command
from smtkit.text.writing import refuse_shared_output, write_text


@smtkit_command("align-train")
@corpus_options()
@click.option(
    "--scheme",
    metavar="SCHEME",
    help='Classic models and their iterations, such as "1^5 H^5". Without it, the more accurate default aligner runs.',
)
@click.option("--model", metavar="PATH", help="Save the aligner here, for smtkit align and smtkit lexicon.")
@click.option("--forward", metavar="FILE", help="Also write links that give each target word at most one.")
@click.option("--reverse", metavar="FILE", help="Also write links that give each source word at most one.")
@click.option("--format", type=click.Choice(["links", "a3"]), default="links", help="a3 is the format of GIZA++.")
@linking_options
@click.option("--dictionary", type=TEXT, help="Known word pairs, as lines of 'source target [weight]'.")
@click.option("--source-classes", type=TEXT, help="Word classes for Models 4 to 6.  [default: 50, made as needed]")
@click.option("--target-classes", type=TEXT, help="The same for the target side.")
@click.option("--checkpoint", metavar="DIR", help="Keep each EM iteration here, and go on from it after a crash.")
@output_option
@resource_options(memory=True, cluster=True)
def command(output: str, **options: Any) -> None:
    """Learn word alignment from a parallel corpus, and write its links.

    Each pair gets one line of source-target positions, counted from 0.

    \b
    Example:
      smtkit align-train -s train.de -t train.en --model de-en.npz > train.links
    """
    from smtkit.align.training import align_words

    refuse_shared_output(output, options["model"], options["forward"], options["reverse"])
    write_text(output, align_words(**options))
