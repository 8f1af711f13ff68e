"""The options with which align-train and align choose their links."""

import click

from smtkit.cli.options import Callback
from smtkit.cli.symmetrize import METHODS


def linking_options(callback: Callback) -> Callback:
    """`--threshold` and `--method`."""
    threshold = click.option(
        "--threshold",
        type=click.FloatRange(0, 1),
        metavar="P",
        help="Keep the links that are likelier than this: lower for recall, higher for precision.  "
        "[default without a scheme: 0.5]",
    )
    method = click.option(
        "--method",
        type=click.Choice(METHODS),
        help="Merge the best links of the two directions instead.  [default with a scheme: grow-diag-final-and]",
    )
    return threshold(method(callback))
