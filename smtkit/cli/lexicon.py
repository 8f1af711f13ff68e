from typing import Any

import click

from smtkit.cli.options import output_option, smtkit_command
from smtkit.text.writing import write_text

FORMATS = ["table", "tsv", "moses", "fast_align", "marian"]


class _Format(click.Choice):  # type: ignore[type-arg, unused-ignore]
    """fast-align is as good a spelling as fast_align."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(value.replace("-", "_"), param, ctx)


@smtkit_command("lexicon")
@click.argument("words", metavar="[WORD]...", nargs=-1)
@click.option("--model", metavar="PATH", required=True, help="From smtkit align-train --model.")
@click.option("--top", type=int, metavar="N", help="Translations for each word.  [default: 10 in a table, else all]")
@click.option("--min-count", type=int, default=0, metavar="N", help="Keep the pairs that were linked this often.")
@click.option("--min-probability", type=float, default=0.0, metavar="P", help="Keep the pairs that are this likely.")
@click.option("--format", type=_Format(FORMATS), help="[default: table if words are given, else tsv]")
@click.option("--counts", is_flag=True, help="Add each pair's number of links to tsv, as a fourth column.")
@click.option("--reverse", is_flag=True, help="Translate target words into source words.")
@output_option
def command(model: str, output: str, **options: Any) -> None:
    """Show or export a model's translation and fertility tables.

    With no WORD, the whole translation table is written: as TSV, as Moses's lex.f2e, as the table of fast_align
    that Sockeye reads, or as a Marian shortlist.

    \b
    Example:
      smtkit lexicon --model en-fr.npz the not nodding
      smtkit lexicon --model en-fr.npz --min-count 3 --min-probability 0.2 --counts -o dictionary.tsv
      smtkit lexicon --model en-fr.npz --format marian --top 100 -o lex.s2t.gz
    """
    from smtkit.align.lexicon.tables import lexicon
    from smtkit.align.model_file import load_aligner

    write_text(output, lexicon(load_aligner(model), **options))
