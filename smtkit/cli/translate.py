from typing import Any

import click

from smtkit.cli.options import TEXT, input_argument, output_option, resource_options, smtkit_command
from smtkit.text.reading import TextFile


@smtkit_command("translate")
@click.argument("folder", metavar="DIR")
@input_argument
@click.option("--terms", type=TEXT, help="A glossary, as TSV or CSV, whose translations must appear.")
@click.option("--protect", metavar="REGEX", multiple=True, help="More spans to leave as they are; may be repeated.")
@click.option(
    "--unknown",
    type=click.Choice(["copy", "drop", "guess"]),
    help="For words that the system lacks.  [default: as in its moses.ini]",
)
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "po", "xliff", "srt"]),
    help="Of FILE.  [default: by its name or start]",
)
@output_option
@resource_options(memory=True, cluster=True)
def command(folder: str, text: TextFile, form: str | None, output: str, **options: Any) -> None:
    """Translate text, or a PO, XLIFF or SRT file, with a system that train made.

    The text is raw if the system was trained with --source-lang and --target-lang, and tokenised if not. Raw text
    keeps its placeholders, addresses, tags, numbers and names. Each line is answered as it arrives. For n-best lists
    and other search settings, use decode -f DIR/moses.ini.

    \b
    Example:
      smtkit translate system < test.de > test.out
      smtkit translate system --terms glossary.tsv messages.pot -o de.po
    """
    from smtkit.formats.documents import translate_file
    from smtkit.pipeline.translator import Translator

    translator = Translator(folder, **options)
    translate_file(text, output, translator.translate_lines, form=form, languages=translator.languages)
