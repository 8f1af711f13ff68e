"""smtkit lm-score"""

import dataclasses
import json
from typing import TYPE_CHECKING

import click

from smtkit.cli.options import TEXT, input_argument, output_option, resource_options, smtkit_command
from smtkit.runtime.report import log
from smtkit.text.reading import TextFile
from smtkit.text.writing import open_output, write_text

if TYPE_CHECKING:
    from smtkit.lm.scoring import SentenceScore
    from smtkit.parallel.resources import Resources


@smtkit_command("lm-score")
@input_argument
@click.option("--lm", "arpa", type=TEXT, required=True, help="An ARPA language model.")
@click.option("--json", "as_json", is_flag=True, help="Print only the whole text's figures, as one JSON object.")
@output_option
@resource_options(memory=True)
def command(text: TextFile, arpa: TextFile, as_json: bool, output: str, resources: "Resources") -> None:
    """Score text with a language model.

    Writes each line's log10 probability, and reports the whole text's perplexity on standard error.

    \b
    Example:
      smtkit lm-score --lm lm.arpa test.en --json
    """
    from smtkit.lm.model import load_language_model
    from smtkit.lm.scoring import perplexity, score_sentences

    if arpa.path == text.path == "-":
        raise click.UsageError("the model and the text cannot both come from standard input")
    scores = score_sentences(load_language_model(arpa, resources=resources), text)
    if as_json:
        write_text(output, [json.dumps(dataclasses.asdict(perplexity(scores)))])
        return
    with open_output(output) as lines:

        def written(score: "SentenceScore") -> "SentenceScore":
            lines.write_line(f"{score.log10_probability:.6f}")
            return score

        total = perplexity(map(written, scores))
    log.info("%s", total)
