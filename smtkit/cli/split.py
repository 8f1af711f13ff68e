import click

from smtkit.cli.options import corpus_options, smtkit_command
from smtkit.runtime.report import log
from smtkit.text.corpus import Corpus

SIZE = click.IntRange(0)


@smtkit_command("split")
@corpus_options()
@click.option("--tune", type=SIZE, metavar="N", default=0, help="Pairs for tuning weights.")
@click.option("--dev", type=SIZE, metavar="N", default=0, help="Pairs for comparing systems.")
@click.option("--dev2", type=SIZE, metavar="N", default=0, help="Pairs for a second development set.")
@click.option("--test", type=SIZE, metavar="N", default=0, help="Pairs for the final test.")
@click.option("--seed", type=int, metavar="N", default=1, show_default=True, help="Another seed draws other pairs.")
@click.option("-o", "--output", metavar="DIR", required=True, help="Gets train.src, train.tgt, tune.src and so on.")
def command(corpus: Corpus, tune: int, dev: int, dev2: int, test: int, seed: int, output: str) -> None:
    """Cut a corpus into training, tuning, development and test sets.

    The draw is random, and no source sentence is in two sets. All pairs that are not drawn are for training.

    \b
    Example:
      smtkit split -s all.de -t all.en --tune 1000 --dev 1000 --test 1000 -o sets
    """
    from smtkit.corpus.splitting import split_corpus

    if not (tune or dev or dev2 or test):
        raise click.UsageError("give the size of at least one of --tune, --dev and --test")
    sizes = split_corpus(corpus, output, tune=tune, dev=dev, dev2=dev2, test=test, seed=seed)
    log.info("pairs: %s", ", ".join(f"{name} {size:,}" for name, size in sizes.items()))
