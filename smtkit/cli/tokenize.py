import click

from smtkit.cli.options import input_argument, language_option, output_option, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text


@smtkit_command("tokenize")
@input_argument
@language_option
@click.option("--lowercase", is_flag=True, help="Also put everything in lower case.")
@click.option("--escape", is_flag=True, help="Write & | < > ' \" [ ] as entities, for Moses.")
@output_option
def command(text: TextFile, language: str, lowercase: bool, escape: bool, output: str) -> None:
    """Separate words and punctuation by Moses's rules.

    Accents are composed. Web addresses, tags and entities stay whole.

    \b
    Example:
      smtkit tokenize -l fr raw.fr > tokens.fr
    """
    from smtkit.tokens.tokenizer import tokenize

    write_text(output, tokenize(text, language=language, escape=escape, lowercase=lowercase))
