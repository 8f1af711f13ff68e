import click

from smtkit.cli.options import input_argument, output_option, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text


@smtkit_command("word-classes")
@input_argument
@click.option("--classes", type=int, metavar="N", default=50, show_default=True, help="How many classes to make.")
@output_option
def command(text: TextFile, classes: int, output: str) -> None:
    """Cluster words by their neighbours, as mkcls does.

    Reads tokenised text, and writes a line of word<TAB>class for each word.

    \b
    Example:
      smtkit word-classes train.en --classes 50 > classes.en
    """
    from smtkit.align.classes.word_classes import format_word_classes, word_classes

    write_text(output, format_word_classes(word_classes(text, classes=classes)))
