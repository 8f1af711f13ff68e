from typing import Any

import click

from smtkit.cli.options import output_option, smtkit_command
from smtkit.cli.scoring import color_option, name_systems, references_argument, systems_option, with_list_options
from smtkit.metrics.translation.tokenizers import TOKENIZERS
from smtkit.runtime.report import log
from smtkit.text.reading import TextFile
from smtkit.text.writing import open_outputs


def _parse_weights(_context: click.Context, _: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(weight) for weight in text.replace(",", " ").split()]
    except ValueError:
        raise click.BadParameter("expected numbers with commas between them, such as 1,0.5,0.25,0.125") from None


@with_list_options
@smtkit_command("bleu")
@references_argument
@systems_option
@click.option("--tokenize", type=click.Choice(list(TOKENIZERS)), default="13a", show_default=True, help="Cuts words.")
@click.option("--lowercase", is_flag=True, help="Ignore letter case.")
@click.option(
    "--smooth",
    type=click.Choice(["exp", "floor", "add-k", "none"]),
    default="exp",
    show_default=True,
    help="For an order with no match.",
)
@click.option("--smooth-value", type=float, metavar="X", help="[default: 0.1 for floor, 1 for add-k]")
@click.option("--max-order", type=int, metavar="N", help="The longest n-gram.  [default: 4]")
@click.option("--weights", metavar="W1,W2,...", callback=_parse_weights, help="Of the orders.  [default: 1/N each]")
@click.option("--sentence", is_flag=True, help="Score each line.")
@click.option(
    "--format",
    "layout",
    type=click.Choice(["text", "score", "multi-bleu", "json"]),
    help="[default: text; score with --sentence]",
)
@click.option("--json", "as_json", is_flag=True, help="Short for --format json: one object for each score.")
@click.option("--explain", is_flag=True, help="Show each word's longest match, the clipped counts and the penalty.")
@click.option("--html", metavar="FILE", help="Write that as a page, with the systems side by side.")
@color_option
@output_option
def command(
    references: tuple[TextFile, ...],
    systems: tuple[TextFile, ...],
    sentence: bool,
    layout: str | None,
    as_json: bool,
    explain: bool,
    html: str | None,
    color: str,
    output: str,
    **settings: Any,
) -> None:
    """Score translations with BLEU.

    The score equals sacreBLEU's. Quote its signature with it.

    \b
    Example:
      smtkit bleu test.en -i output.en
      smtkit bleu test.en -i old.en new.en --html compare.html
    """
    from smtkit.metrics.display.bleu_text import explain_bleu, format_bleu
    from smtkit.metrics.display.terminal import as_lines, find_screen
    from smtkit.metrics.translation.bleu import Bleu
    from smtkit.metrics.translation.bleu_score import report_bleu

    if sum(map(bool, (explain, as_json, layout))) > 1:
        raise click.UsageError("give only one of --explain, --json and --format")
    layout = "json" if as_json else layout or ("score" if sentence else "text")
    metric = Bleu(effective_order=sentence, **settings)
    report = report_bleu(name_systems(systems), references, metric)
    if layout in ("score", "multi-bleu") and not explain:
        log.info("signature: %s", metric.signature(len(references)))
    if layout == "multi-bleu" and metric.tokenize != "none":
        log.info("for multi-bleu.perl's own figures, pass --tokenize none --smooth none")
    lines = explain_bleu(report, find_screen(output, color)) if explain else format_bleu(report, layout, sentence)
    with open_outputs(None if html == output == "-" else output, html) as (text_output, page_output):
        if page_output:
            from smtkit.metrics.display.bleu_page import bleu_page

            page_output.write_text(as_lines(bleu_page(report)))
        if text_output:
            text_output.write_text(as_lines(lines))
