from typing import Any

import click

from smtkit.cli.linking import linking_options
from smtkit.cli.options import corpus_options, output_option, resource_options, smtkit_command
from smtkit.text.writing import write_text


@smtkit_command("align")
@click.option("--model", metavar="PATH", required=True, help="From smtkit align-train --model.")
@corpus_options()
@linking_options
@click.option("--probabilities", is_flag=True, help="Give each link its posterior, as in 0-0:0.998.")
@click.option(
    "--scores",
    is_flag=True,
    help="Add ' ||| log P(target|source) ||| log P(source|target) ||| score', where a low score marks a mismatch.",
)
@output_option
@resource_options(memory=True, cluster=True)
def command(model: str, output: str, **options: Any) -> None:
    """Align new text with a saved model.

    The text is raw if the model was trained on raw text. Each line is answered as it arrives, so the command can
    serve another program through pipes.

    \b
    Example:
      echo 'das haus ||| the house' | smtkit align --model de-en.npz
    """
    from smtkit.align.model_file import load_aligner

    write_text(output, load_aligner(model).align_corpus(**options), jobs=options["resources"].jobs)
