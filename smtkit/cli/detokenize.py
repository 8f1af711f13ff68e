import click

from smtkit.cli.options import input_argument, language_option, output_option, smtkit_command
from smtkit.cli.tokenize import rules_option
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text


@smtkit_command("detokenize")
@input_argument
@language_option
@click.option("--unescape", is_flag=True, help="Read Moses's entities, such as &apos;, as their characters.")
@rules_option
@output_option
def command(text: TextFile, language: str, unescape: bool, rules: int, output: str) -> None:
    """Join tokens into ordinary text.

    \b
    Example:
      smtkit detruecase output.en | smtkit detokenize -l en
    """
    from smtkit.tokens.detokenizer import detokenize

    write_text(output, detokenize(text, language=language, unescape=unescape, rules=rules))
