from smtkit.cli.options import input_argument, output_option, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text


@smtkit_command("truecase-train")
@input_argument
@output_option
def command(text: TextFile, output: str) -> None:
    """Learn each word's usual case from tokenised text.

    \b
    Example:
      smtkit truecase-train tokens.en -o casing.en
    """
    from smtkit.tokens.truecaser import train_truecaser

    write_text(output, train_truecaser(text))
