"""smtkit tune"""

import os
from typing import Any

import click

from smtkit.cli.models import model_options, search_options
from smtkit.cli.options import TEXT, Decorator, output_option, resource_options, smtkit_command
from smtkit.cli.scoring import metric_option
from smtkit.decode.config.moses_ini import write_config
from smtkit.decode.config.settings import Config
from smtkit.runtime.errors import SmtkitError
from smtkit.text.reading import TextFile
from smtkit.tune.settings import OPTIMIZERS, ROUNDS, ROUNDS_FOR_CHRF, Tuning


def _setting(name: str, meaning: str) -> Decorator:
    return click.option(
        f"--{name.replace('_', '-')}",
        type=int,
        metavar="N",
        default=getattr(Tuning, name),
        show_default=True,
        help=meaning,
    )


@smtkit_command("tune")
@click.option("-s", "--source", type=TEXT, required=True, help="The tuning set, tokenised like the training text.")
@click.option("-r", "--reference", "references", type=TEXT, multiple=True, required=True, help="Its translations.")
@click.argument("more_references", metavar="[REFERENCE]...", type=TEXT, nargs=-1)
@model_options
@search_options
@metric_option
@click.option("--optimizer", type=click.Choice(OPTIMIZERS), default=Tuning.optimizer, show_default=True)
@_setting("rounds", f"The most times to optimise and decode again.  [default: {ROUNDS}; {ROUNDS_FOR_CHRF} for chrf]")
@_setting("n_best", "Different translations of a sentence in each round.")
@_setting("runs", "Runs of the optimiser that are averaged in each round.")
@_setting("tuning_pop_limit", "Decode by cube pruning with this limit; 0 for the system's search.")
@_setting("seed", "Of the optimiser's random choices.")
@click.option("--checkpoint", metavar="DIR", help="Keep finished rounds here, and go on from them.")
@output_option
@resource_options(memory=True, cluster=True)
def command(
    config: Config,
    source: TextFile,
    references: tuple[TextFile, ...],
    more_references: tuple[TextFile, ...],
    output: str,
    **options: Any,
) -> None:
    """Tune a system's weights for BLEU, chrF or TER.

    Writes a moses.ini with the weights that did best on the tuning set. Several references may follow -r.

    \b
    Example:
      smtkit tune --phrase-table table.gz --lm lm.arpa -s dev.de -r dev.en -o moses.ini
    """
    from smtkit.tune.tuning import tune_weights

    # The result is written last, which is too late to learn of a mistyped folder.
    if not os.path.isdir(os.path.dirname(output) or "."):
        raise SmtkitError(f"cannot write {output}: its folder does not exist")
    write_config(tune_weights(config, source, references + more_references, **options).config, output)
