import click

from smtkit.cli.options import input_argument, language_option, output_option, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text


@smtkit_command("split-sentences")
@input_argument
@language_option
@click.option("--unwrap", is_flag=True, help="Lines are wrapped: only an empty line ends a paragraph.")
@output_option
def command(text: TextFile, language: str, unwrap: bool, output: str) -> None:
    """Put each sentence of a document on a line of its own.

    Each line of the input is a paragraph, and empty lines stay.

    \b
    Example:
      smtkit split-sentences -l de report.de > sentences.de
    """
    from smtkit.tokens.sentences import split_sentences

    write_text(output, split_sentences(text, language=language, unwrap=unwrap))
