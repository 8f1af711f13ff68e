import click

from smtkit.cli.options import input_argument, output_option, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text


@smtkit_command("detruecase")
@input_argument
@click.option("-l", "--language", metavar="LANG", help="Needed only for Turkish and Azeri, where i becomes İ.")
@output_option
def command(text: TextFile, language: str | None, output: str) -> None:
    """Capitalise the first word of each sentence of tokenised text.

    \b
    Example:
      smtkit detruecase output.en | smtkit detokenize -l en
    """
    from smtkit.tokens.truecaser import detruecase

    write_text(output, detruecase(text, language=language))
