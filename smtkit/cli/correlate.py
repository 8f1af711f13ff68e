import dataclasses
import json

import click

from smtkit.cli.options import TEXT, output_option, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text


@smtkit_command("correlate")
@click.argument("metric_scores", type=TEXT)
@click.argument("human_scores", type=TEXT)
@click.option("--metric-column", metavar="HEADER", help="In a table.  [default: 'score', or the last of numbers]")
@click.option("--human-column", metavar="HEADER", help="The same for HUMAN_SCORES.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@output_option
def command(metric_scores: TextFile, human_scores: TextFile, as_json: bool, output: str, **columns: str | None) -> None:
    """Correlate a metric's scores with people's: Pearson, Spearman, Kendall.

    Each file has a number on each line, or is a CSV or TSV table. If both have labels before their scores, rows are
    paired by label; otherwise by order.

    \b
    Example:
      smtkit bleu test.en -i output.en --sentence | smtkit correlate - adequacy.txt
    """
    from smtkit.metrics.correlation.coefficients import correlate

    result = correlate(metric_scores, human_scores, **columns)
    write_text(output, [json.dumps(dataclasses.asdict(result))] if as_json else str(result).split("\n"))
