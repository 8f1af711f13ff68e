from typing import TYPE_CHECKING

import click

from smtkit.cli.options import input_argument, output_option, resource_options, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text

if TYPE_CHECKING:
    from smtkit.parallel.resources import Resources


@smtkit_command("translate")
@click.argument("folder", metavar="DIR")
@input_argument
@output_option
@resource_options(memory=True, cluster=True)
def command(folder: str, text: TextFile, output: str, resources: "Resources") -> None:
    """Translate text with a system that train made.

    The text is raw if the system was trained with --source-lang and --target-lang, and tokenised if not. Each line
    is answered as it arrives. For n-best lists and other search settings, use decode -f DIR/moses.ini.

    \b
    Example:
      smtkit translate system < test.de > test.out
    """
    from smtkit.pipeline.translator import Translator

    write_text(output, Translator(folder, resources=resources).translate_lines(text))
