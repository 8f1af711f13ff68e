from typing import Any

import click
from click.core import ParameterSource

from smtkit.cli.options import corpus_options, resource_options, smtkit_command
from smtkit.runtime.report import log
from smtkit.text.writing import write_text


@smtkit_command("clean")
@corpus_options(more_formats="TMX, PO, XLIFF or CSV")
@click.option("--out-source", metavar="FILE", help="For the kept source sentences.")
@click.option("--out-target", metavar="FILE", help="For their translations.")
@click.option("-o", "--output", metavar="FILE", help="For the kept pairs as 'source ||| target'.")
@click.option("--rejected", metavar="FILE", help="For the dropped pairs: number, reason, source and target, in TSV.")
@click.option(
    "--max-length", type=click.IntRange(1), metavar="N", default=100, show_default=True, help="Words on either side."
)
@click.option(
    "--max-ratio", type=click.FloatRange(1), metavar="R", default=3.0, show_default=True, help="Of the sides' words."
)
@click.option("--keep-duplicates", is_flag=True, help="Keep every copy of a pair.")
@click.option("--model", metavar="PATH", help="Drop the pairs that this model from align-train finds mismatched.")
@click.option("--min-score", type=float, metavar="S", default=0.2, show_default=True, help="For --model: 0 is chance.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["lines", "tmx", "po", "xliff", "csv", "tsv"]),
    help="Of the file given with -i.  [default: by its name and start]",
)
@click.option("--source-column", "--source-lang", "source_name", metavar="NAME", help="A column, or a language.")
@click.option("--target-column", "--target-lang", "target_name", metavar="NAME", help="Likewise for the target.")
@resource_options()
def command(
    out_source: str | None,
    out_target: str | None,
    output: str | None,
    rejected: str | None,
    model: str | None,
    **options: Any,
) -> None:
    """Drop bad pairs from a corpus, a TMX, PO or XLIFF file, or a spreadsheet.

    Empty, overlong, badly proportioned, untranslated and duplicate pairs go. The count for each reason is printed;
    it moves to standard error when the pairs take standard output, as they do if no file is named for them.

    \b
    Example:
      smtkit clean -s raw.de -t raw.en --out-source clean.de --out-target clean.en
      smtkit clean -i memory.tmx --source-lang de --target-lang en > pairs.txt
      smtkit clean -i sheet.csv --source-column German --target-column English --rejected why.tsv -o pairs.txt
    """
    from smtkit.corpus.cleaning.cleaner import clean, format_report, write_verdicts

    if (out_source is None) != (out_target is None):
        raise click.UsageError("give both --out-source and --out-target, or neither")
    if model:
        from smtkit.align.model_file import load_aligner

        options["model"] = load_aligner(model)
    elif click.get_current_context().get_parameter_source("min_score") is ParameterSource.COMMANDLINE:
        raise click.UsageError("--min-score needs --model")
    output = output or (None if out_source else "-")
    counts = write_verdicts(clean(**options), joined=output, source=out_source, target=out_target, rejected=rejected)
    report = format_report(counts, with_model=bool(model))
    if {"-", "/dev/stdout"} & {output, out_source, out_target, rejected}:
        for line in report:
            log.info("%s", line)
    else:
        write_text("-", report)
