from typing import TYPE_CHECKING, Any

import click

from smtkit.cli.options import output_option, resource_options, smtkit_command
from smtkit.cli.scoring import name_systems, references_argument, systems_option, with_list_options
from smtkit.metrics.translation.catalog import METRICS, make_metric
from smtkit.metrics.translation.tokenizers import TOKENIZERS
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text

if TYPE_CHECKING:
    from smtkit.parallel.resources import Resources

_TOKENIZER = click.Choice(list(TOKENIZERS))


@with_list_options
@smtkit_command("evaluate")
@references_argument
@systems_option
@click.option(
    "-m",
    "--metrics",
    metavar="METRIC...",
    type=click.Choice(list(METRICS), case_sensitive=False),
    multiple=True,
    default=["bleu", "chrf"],
    help=f"From {', '.join(METRICS)}.  [default: bleu chrf]",
)
@click.option("--tokenize", type=_TOKENIZER, default="13a", show_default=True, help="For BLEU, NIST and METEOR.")
@click.option("--edit-tokenize", type=_TOKENIZER, default="none", show_default=True, help="For TER and WER.")
@click.option("--lowercase/--keep-case", default=None, help="[default: only TER and METEOR ignore case]")
@click.option("--chrf-beta", "beta", type=float, metavar="X", help="Recall's weight over precision.  [default: 2]")
@click.option("--stemmer", metavar="LANGUAGE", default="english", show_default=True, help="METEOR's, or none.")
@click.option("--confidence", is_flag=True, help="Add 95% confidence intervals.")
@click.option("--paired", type=click.Choice(["bootstrap", "randomization"]), help="Test each system against the first.")
@click.option("--samples", type=click.IntRange(1), metavar="N", help="[default: 1,000; 10,000 for randomization]")
@click.option("--seed", type=click.IntRange(0), metavar="N", default=1, help="Of the samples.  [default: 1]")
@click.option("--sentence", is_flag=True, help="Score each line.")
@click.option("--format", "layout", type=click.Choice(["table", "markdown", "tsv", "json"]), help="[default: table]")
@click.option("--json", "as_json", is_flag=True, help="Short for --format json: a list of objects.")
@output_option
@resource_options()
def command(
    references: tuple[TextFile, ...],
    systems: tuple[TextFile, ...],
    metrics: tuple[str, ...],
    sentence: bool,
    layout: str | None,
    as_json: bool,
    output: str,
    resources: "Resources",
    **options: Any,
) -> None:
    """Compare systems under several metrics, with significance tests.

    \b
    Example:
      smtkit evaluate test.en -i old.en new.en -m bleu chrf ter --confidence --paired bootstrap
    """
    from smtkit.metrics.display.score_tables import format_scores
    from smtkit.metrics.translation.evaluation import evaluate, evaluate_lines

    resampling = {key: options.pop(key) for key in ("confidence", "paired", "samples", "seed")}
    if sentence and (resampling["confidence"] or resampling["paired"]):
        raise click.UsageError("--confidence and --paired are about whole test sets, so drop --sentence")
    if as_json and layout:
        raise click.UsageError("give only one of --json and --format")
    edit_options = options | {"tokenize": options["edit_tokenize"]}
    chosen = [
        make_metric(name, effective_order=sentence, **(edit_options if name in ("ter", "wer") else options))
        for name in dict.fromkeys(metrics)
    ]
    if sentence:
        scores = evaluate_lines(name_systems(systems), references, chosen, resources=resources)
    else:
        scores = evaluate(name_systems(systems), references, chosen, resources=resources, **resampling)
    write_text(output, format_scores(scores, "json" if as_json else layout or "table"))
