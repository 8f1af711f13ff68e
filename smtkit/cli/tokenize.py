import click

from smtkit.cli.options import input_argument, language_option, output_option, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text
from smtkit.tokens.languages import RULES

rules_option = click.option(
    "--rules",
    type=click.IntRange(1, RULES),
    metavar="N",
    default=RULES,
    show_default=True,
    help="The version of the token rules. 1 is Moses's, which systems of format 1 use.",
)


@smtkit_command("tokenize")
@input_argument
@language_option
@click.option("--lowercase", is_flag=True, help="Also put everything in lower case.")
@click.option("--escape", is_flag=True, help="Write & | < > ' \" [ ] as entities, for Moses.")
@rules_option
@output_option
def command(text: TextFile, language: str, lowercase: bool, escape: bool, rules: int, output: str) -> None:
    """Separate words and punctuation.

    Accents are composed. Placeholders, addresses, paths, tags and entities stay whole.

    \b
    Example:
      smtkit tokenize -l fr raw.fr > tokens.fr
    """
    from smtkit.tokens.tokenizer import tokenize

    write_text(output, tokenize(text, language=language, escape=escape, lowercase=lowercase, rules=rules))
