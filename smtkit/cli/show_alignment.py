import click

from smtkit.cli.options import TEXT, corpus_options, output_option, smtkit_command
from smtkit.cli.scoring import color_option
from smtkit.text.corpus import Corpus
from smtkit.text.link_records import peek_for_records
from smtkit.text.reading import Text, TextFile, name_of
from smtkit.text.writing import write_text


@smtkit_command("show-alignment")
@corpus_options(optional=True)
@click.option(
    "-a", "--alignment", "links", type=TEXT, required=True, help="Lines of i-j or i-j:posterior; JSON; or A3."
)
@click.option("-g", "--gold", type=TEXT, help="Gold links of the first pairs, in either form that aer reads.")
@click.option("--lines", metavar="RANGES", help="Draw just these pairs, such as 1-10,15.")
@click.option("--one-based", is_flag=True, help="The links or the gold count from 1: whichever has no index 0.")
@click.option("--html", metavar="FILE", help="Write a page that needs no other file, in place of the text.")
@color_option
@output_option
def command(
    corpus: Corpus | None,
    links: Text,
    gold: TextFile | None,
    lines: str | None,
    one_based: bool,
    html: str | None,
    color: str,
    output: str,
) -> None:
    """Draw word links as matrices, in the terminal or as a page.

    \b
    Example:
      smtkit show-alignment -s test.en -t test.fr -a links.al --gold test.gold --lines 1-3
      smtkit align --model de-en.npz -s raw.de -t raw.en --format jsonl | smtkit show-alignment -a -
    """
    from smtkit.metrics.alignment.aligned_pairs import read_aligned_pairs
    from smtkit.metrics.display.alignment_page import alignment_page
    from smtkit.metrics.display.alignment_text import draw_alignments
    from smtkit.metrics.display.terminal import as_lines, find_screen

    if html and output != "-":
        raise click.UsageError("--html names the output, so drop -o")
    if corpus is None and name_of(links) != name_of("-"):
        is_json, links = peek_for_records(links)
        corpus = None if is_json else Corpus(TEXT.convert("-", None, click.get_current_context()))
    pairs = read_aligned_pairs(corpus, links, gold, lines=lines, one_based=one_based)
    drawing = alignment_page(pairs) if html else draw_alignments(pairs, find_screen(output, color))
    write_text(html or output, as_lines(drawing))
