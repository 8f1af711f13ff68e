from typing import TYPE_CHECKING

import click

from smtkit.cli.options import TEXT, output_option, resource_options, smtkit_command
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text

if TYPE_CHECKING:
    from smtkit.parallel.resources import Resources


@smtkit_command("align-sentences")
@click.option("-s", "--source", type=TEXT, required=True, help="A document, one sentence a line.")
@click.option("-t", "--target", type=TEXT, required=True, help="Its translation, one sentence a line.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["pairs", "tsv", "beads"]),
    default="pairs",
    show_default=True,
    help="'source ||| target', source<TAB>target, or line numbers from 0 as in [0, 1]:[0].",
)
@click.option("--scores", is_flag=True, help="Add a field: the probability that the pair is right.")
@click.option("--min-score", type=click.FloatRange(0, 1), metavar="P", default=0.0, help="Leave out less likely pairs.")
@click.option("--model", metavar="PATH", help="Add the word translations of a model from align-train.")
@click.option(
    "--encoder",
    metavar="NAME",
    help="Add the similarities of a multilingual Hugging Face model or folder. Needs the extra 'encoder'.",
)
@output_option
@resource_options()
def command(
    source: TextFile,
    target: TextFile,
    form: str,
    scores: bool,
    min_score: float,
    model: str | None,
    encoder: str | None,
    output: str,
    resources: "Resources",
) -> None:
    """Pair the sentences of a document and its translation.

    It needs no dictionary: it starts from lengths, numbers and spelling, and learns word translations from the
    documents. Only --format beads shows the sentences that have no translation.

    \b
    Example:
      smtkit align-sentences -s book.de -t book.fr --min-score 0.5 > pairs.txt
      smtkit align-sentences -s book.de -t book.fr \\
        --encoder sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2
    """
    from smtkit.align.model_file import load_aligner
    from smtkit.corpus.sentence_alignment.alignment import align_sentences, format_beads

    aligner = load_aligner(model) if model else None
    beads = align_sentences(source, target, model=aligner, encoder=encoder, resources=resources)
    write_text(output, format_beads(beads, form=form, scores=scores, min_score=min_score))
