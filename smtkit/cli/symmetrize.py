from typing import TYPE_CHECKING

import click

from smtkit.cli.options import TEXT, one_based_option, output_option, resource_options, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text

if TYPE_CHECKING:
    from smtkit.parallel.resources import Resources

METHODS = ["intersect", "union", "grow", "grow-diag", "grow-diag-final", "grow-diag-final-and"]


@smtkit_command("symmetrize")
@click.argument("forward", type=TEXT)
@click.argument("reverse", type=TEXT)
@click.option("--method", type=click.Choice(METHODS), default=METHODS[-1], show_default=True, help="How to merge.")
@one_based_option
@output_option
@resource_options()
def command(
    forward: TextFile, reverse: TextFile, method: str, one_based: bool, output: str, resources: "Resources"
) -> None:
    """Merge the word links of the two directions.

    Both files hold source-target links, as align-train and fast_align write them. GIZA++'s A3 files work
    too: FORWARD is then the one that lists the positions after source words.

    \b
    Example:
      smtkit symmetrize forward.al reverse.al > links.al
    """
    from smtkit.align.links.symmetrize import symmetrize

    write_text(output, symmetrize(forward, reverse, method=method, one_based=one_based, resources=resources))
