"""smtkit bleu"""

import dataclasses
import json
from typing import Any

import click

from smtkit.cli.options import TEXT, output_option, smtkit_command
from smtkit.metrics.tokenizers import TOKENIZERS
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text


@smtkit_command("bleu")
@click.argument("references", metavar="REFERENCE...", type=TEXT, nargs=-1, required=True)
@click.option("-i", "--input", "system", type=TEXT, default="-", help="The translations.")
@click.option("--tokenize", type=click.Choice(list(TOKENIZERS)), default="13a", show_default=True)
@click.option("--lowercase", is_flag=True, help="Ignore letter case.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@output_option
def command(references: tuple[TextFile], system: TextFile, as_json: bool, output: str, **settings: Any) -> None:
    """Score translations with BLEU.

    \b
    Example:
      smtkit bleu test.en -i output.en
    """
    from smtkit.metrics.bleu_score import bleu

    score = bleu(system, references, **settings)
    write_text(output, [json.dumps(dataclasses.asdict(score)) if as_json else str(score)])
