"""smtkit lm-train"""

import re
from typing import TYPE_CHECKING

import click

from smtkit.cli.options import input_argument, output_option, resource_options, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text

if TYPE_CHECKING:
    from smtkit.parallel.resources import Resources


def _parse_counts(_context: click.Context, _: click.Parameter, counts: str) -> list[int]:
    if not re.fullmatch(r"[0-9]{1,18}([, ]+[0-9]{1,18})*", counts):
        raise click.BadParameter("give whole numbers with commas between them, as in 0,0,1")
    return [int(count) for count in re.split("[, ]+", counts)]


@smtkit_command("lm-train")
@input_argument
@click.option("--order", type=int, metavar="N", default=5, show_default=True, help="The longest n-gram, from 1 to 6.")
@click.option(
    "--prune",
    metavar="COUNTS",
    default="0",
    callback=_parse_counts,
    help="Drop n-grams seen at most this often. 0,0,1 drops single 3-grams and longer.",
)
@output_option
@resource_options(memory=True)
def command(text: TextFile, order: int, prune: list[int], output: str, resources: "Resources") -> None:
    """Train an n-gram language model.

    Reads tokenised text, a sentence a line. Writes an ARPA file with interpolated modified Kneser-Ney smoothing.

    \b
    Example:
      smtkit lm-train train.en --order 5 -o lm.arpa
    """
    from smtkit.lm.training import train_language_model

    write_text(output, train_language_model(text, order=order, prune=prune, resources=resources))
