from typing import TYPE_CHECKING

import click

from smtkit.cli.options import TEXT, output_option, resource_options, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text

if TYPE_CHECKING:
    from smtkit.parallel.resources import Resources


@smtkit_command("filter-table")
@click.argument("table", type=TEXT)
@click.argument("text", metavar="[INPUT]", type=TEXT, default="-")
@click.option("--no-guesses", is_flag=True, help="Leave out what only --unknown guess needs. Twice as fast.")
@output_option
@resource_options()
def command(table: TextFile, text: TextFile, no_guesses: bool, output: str, resources: "Resources") -> None:
    """Keep the entries of a table that an input needs.

    TABLE is a phrase table or a reordering table. INPUT is prepared as for the decoder.

    \b
    Example:
      smtkit filter-table table.gz test.de -o table.test.gz
    """
    from smtkit.phrases.table.filtering import filter_table

    write_text(output, filter_table(table, text, guesses=not no_guesses, resources=resources), jobs=resources.jobs)
