import click

from smtkit.cli.options import TEXT, input_argument, output_option, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text


@smtkit_command("truecase")
@input_argument
@click.option("--model", type=TEXT, required=True, help="A casing table from truecase-train or Moses.")
@output_option
def command(text: TextFile, model: TextFile, output: str) -> None:
    """Give the first word of each sentence its usual case.

    \b
    Example:
      smtkit truecase --model casing.en tokens.en > train.en
    """
    from smtkit.tokens.truecaser import truecase

    write_text(output, truecase(text, model=model))
