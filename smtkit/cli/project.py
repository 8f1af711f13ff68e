from typing import Any

import click

from smtkit.cli.options import TEXT, one_based_option, output_option, resource_options, smtkit_command
from smtkit.text.writing import refuse_shared_output, write_text


@smtkit_command("project")
@click.option("-s", "--source", "annotated", type=TEXT, required=True, help="The annotated text.")
@click.option("-t", "--target", "translation", type=TEXT, required=True, help="Its translation, a sentence a line.")
@click.option(
    "--format",
    type=click.Choice(["conll", "tags", "jsonl"]),
    required=True,
    help="A label for each token, inline XML or HTML tags, or JSON lines of text and spans.",
)
@click.option("-a", "--alignment", "links", type=TEXT, help="Links between the words of the two, without annotation.")
@one_based_option
@click.option("--model", metavar="PATH", help="An aligner from align-train.  [default: train one on the two files]")
@click.option("--source-lang", "source_language", metavar="LANG", help="A code such as en, for cutting words.")
@click.option("--target-lang", "target_language", metavar="LANG", help="The same for the translation.")
@click.option("--gold", type=TEXT, help="Train with these links of the first pairs.")
@click.option("--encoder", metavar="NAME", help="Train with this pretrained encoder; needs the extra 'encoder'.")
@click.option("--min-score", type=float, metavar="P", help="With jsonl, leave out spans of a lower confidence.")
@click.option("--rejected", metavar="FILE", help="List the spans that were not placed, as JSON lines.")
@output_option
@resource_options(memory=True)
def command(output: str, **options: Any) -> None:
    """Carry labels, tags or spans from a text to its translation.

    \b
    Example:
      smtkit project -s en.conll -t es.txt --format conll > es.conll
    """
    from smtkit.project.projection import project_annotation

    refuse_shared_output(output, options["rejected"])
    write_text(output, project_annotation(**options))
