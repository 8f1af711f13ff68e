"""The options with which align-train and align choose and print their links."""

import click

from smtkit.cli.options import Callback
from smtkit.cli.symmetrize import METHODS


def linking_options(callback: Callback) -> Callback:
    """`--format`, `--threshold` and `--method`."""
    threshold = click.option(
        "--threshold",
        type=click.FloatRange(0, 1),
        metavar="P",
        help="Keep the links that are likelier than this: lower for recall, higher for precision.  "
        "[default without a scheme: 0.5, or what --gold or --encoder set]",
    )
    method = click.option(
        "--method",
        type=click.Choice(METHODS),
        help="Merge the best links of the two directions instead.  [default with a scheme: grow-diag-final-and]",
    )
    format = click.option(
        "--format",
        type=click.Choice(["links", "words", "jsonl", "a3"]),
        default="links",
        show_default=True,
        help="Positions as in 0-0; the linked words; JSON with character spans and probabilities; or as GIZA++.",
    )
    return format(threshold(method(callback)))
