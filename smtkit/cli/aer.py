import dataclasses
import json
from typing import Any

import click

from smtkit.cli.options import TEXT, output_option, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text


@smtkit_command("aer")
@click.argument("links", metavar="[LINKS]", type=TEXT, default="-")
@click.option("-g", "--gold", type=TEXT, required=True, help="Lines of i-j, with i?j or ipj for possible; or NAACL's.")
@click.option("--first", is_flag=True, help="Score just the first lines, and of those the ones with gold links.")
@click.option("--alpha", type=click.FloatRange(0, 1), default=0.5, show_default=True, help="Precision's weight in F.")
@click.option("--one-based", is_flag=True, help="The links or the gold count from 1: whichever has no index 0.")
@click.option("--swap", is_flag=True, help="The links are target-source, the other way round from the gold.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@output_option
def command(links: TextFile, gold: TextFile, as_json: bool, output: str, **options: Any) -> None:
    """Score word links against gold links: AER, precision, recall, F.

    \b
    Example:
      smtkit align-train -s all.en -t all.fr | smtkit aer --gold test.gold --first
    """
    from smtkit.metrics.alignment.aer import aer

    score = aer(links, gold, **options)
    write_text(output, [json.dumps(dataclasses.asdict(score)) if as_json else str(score)])
