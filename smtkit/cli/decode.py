import logging
import math
import os
from typing import TYPE_CHECKING, Any

import click

from smtkit.cli.models import model_options, search_options
from smtkit.cli.options import TEXT, Decorator, output_option, resource_options, smtkit_command
from smtkit.cli.word_model import word_model_option
from smtkit.decode.config.moses_ini import MOSES_MBR_SIZE
from smtkit.decode.config.settings import MARKUP_MODES, TEXTBOOK_ETA, Config
from smtkit.decode.output.printing import Layout, format_all_weights, write_translations
from smtkit.runtime.report import log
from smtkit.text.reading import TextFile
from smtkit.text.writing import write_text

if TYPE_CHECKING:
    from smtkit.parallel.resources import Resources


# Moses may give these a value, as in `-mp true`.
_MOSES_SWITCHES = (
    *("-mp", "-monotone-at-punctuation", "-mu", "-mark-unknown", "-t", "-report-segmentation"),
    *("-print-alignment-info", "-print-alignment-info-in-n-best", "-include-segmentation-in-n-best"),
)


def _switch(name: str, short: str, setting: str, meaning: str) -> Decorator:
    return click.option(f"--{name}", f"-{name}", short, setting, is_flag=True, default=None, help=meaning)


@smtkit_command("decode")
@click.argument("text", metavar="[FILE]", type=TEXT, required=False)
@click.option("-i", "--input", "-input-file", "named_text", type=TEXT, help="The same as FILE.")
@word_model_option
@model_options
@search_options
@click.option("--n-best", type=click.IntRange(1), metavar="N", help="List this many translations of each line.")
@click.option("--n-best-file", metavar="FILE", help="For that list.  [default: in place of the translations]")
@click.option("--distinct", is_flag=True, help="List only translations that differ in their words.")
@click.option("--mbr", "mbr_size", type=int, metavar="N", help="Choose the least risky of the N best; 0 for the best.")
@click.option("--mbr-scale", "-mbr-scale", type=float, metavar="X", help="Higher trusts the model more.  [default: 1]")
@click.option(
    "--unknown",
    type=click.Choice(["copy", "drop", "guess"]),
    help="For words that the table lacks.  [default: as in moses.ini, else copy]",
)
@_switch("mark-unknown", "-mu", "mark_unknown", "Put UNK before each word that is copied as unknown.")
@click.option("--xml-input", "-xml-input", "-xi", "markup", type=click.Choice(MARKUP_MODES), help="Obey markup.")
@_switch("monotone-at-punctuation", "-mp", "punctuation_walls", "Move no phrase across a punctuation mark.")
@click.option(
    "--span-limit",
    "-max-trans-opt-per-coverage",
    type=int,
    metavar="N",
    help="Options kept for a span, from all tables; 0 for all.  [default: 0]",
)
@click.option("--weight-overwrite", "-weight-overwrite", metavar="TEXT", help="Such as 'LM0= 0.4 Distortion0= 0.1'.")
@click.option("--show-weights", "-show-weights", is_flag=True, help="List the weights, and translate nothing.")
@click.option("--show-phrases", "-report-segmentation", "-t", is_flag=True, help="Put |source span| after a phrase.")
@click.option("--show-links", "-print-alignment-info", is_flag=True, help="Put '||| word links' after a translation.")
@click.option(
    "--n-best-segments",
    "-include-segmentation-in-n-best",
    is_flag=True,
    help="In lists, add each phrase's source and target words, as in '||| 0-1=0 2=1-2'.",
)
@click.option("--n-best-links", "-print-alignment-info-in-n-best", is_flag=True, help="As --show-links, in lists only.")
@click.option("--trace", is_flag=True, help="Print the terms of each phrase's score on standard error.")
@click.option("--textbook", is_flag=True, help="Score by log q(e) + log t(f|e) + eta * skip alone.")
@click.option("--eta", type=float, metavar="X", help=f"For --textbook.  [default: {TEXTBOOK_ETA:g}]")
@click.option("--beta", type=click.FloatRange(0), metavar="X", help="The beam's width: -log of --beam-threshold.")
@click.option("-v", "-verbose", "verbosity", type=click.IntRange(0), metavar="N", help="0 is -q, and 2 is --trace.")
@output_option
@resource_options(memory=True, cluster=True, jobs_aliases=("-threads", "-th"))
def command(
    text: TextFile | None,
    named_text: TextFile | None,
    config: Config,
    n_best: int | None,
    n_best_file: str | None,
    distinct: bool,
    show_phrases: bool,
    show_links: bool,
    n_best_segments: bool,
    n_best_links: bool,
    show_weights: bool,
    trace: bool,
    verbosity: int | None,
    output: str,
    resources: "Resources",
    **settings: Any,
) -> None:
    """Translate tokenised text with a phrase table and a language model.

    Each line is answered as it arrives. Moses's -n-best-list FILE N [distinct], -drop-unknown and -mbr work too.

    \b
    Example:
      smtkit decode --phrase-table table.gz --lm lm.arpa < test.de > test.out
      smtkit decode -f moses.ini --search cube --n-best 100 --n-best-file test.nbest test.de
    """
    if text and named_text:
        raise click.UsageError("give the input as FILE or as -i, not both")
    if (n_best_file or distinct) and not n_best:
        raise click.UsageError("--n-best-file and --distinct need --n-best N")
    if verbosity == 0:
        log.setLevel(logging.ERROR)
    config = _with_settings(config, **settings)
    if show_weights:
        write_text(output, format_all_weights(config))
        return
    text = text or named_text or TEXT.convert("-", None, click.get_current_context())
    from smtkit.decode.decoder import Decoder

    decoder = Decoder(config, resources=resources)
    layout = Layout(show_phrases, show_links, trace or (verbosity or 0) > 1, n_best_segments, n_best_links)
    translations = decoder.translate_lines(
        text, n_best=n_best, distinct=distinct, n_best_phrases=layout.needs_n_best_phrases
    )
    write_translations(decoder.config, translations, output, (n_best_file or output) if n_best else None, layout)


def _with_settings(
    config: Config,
    textbook: bool,
    eta: float | None,
    beta: float | None,
    unknown: str | None,
    weight_overwrite: str | None,
    **search: Any,
) -> Config:
    if textbook:
        config = config.as_textbook(TEXTBOOK_ETA if eta is None else eta)
    elif eta is not None:
        raise click.UsageError("--eta needs --textbook")
    if weight_overwrite is not None:
        config = config.with_named_weights(weight_overwrite)
    if beta is not None:
        search["beam_threshold"] = math.exp(-beta)
    if unknown is not None:
        search |= {"drop_unknown": unknown == "drop", "guess_unknown": unknown == "guess"}
    return config.with_search(**{name: value for name, value in search.items() if value is not None})


def _parse_with_moses_spellings(ctx: click.Context, args: list[str]) -> list[str]:
    """Respell those options of Moses that take other values than ours."""
    ours, rest = [], list(args)
    while rest:
        match rest.pop(0), rest:
            case "-n-best-list" | "--n-best-list", [file, size, *more]:
                distinct = more[:1] == ["distinct"]
                ours += ["--n-best-file", file, "--n-best", size, *["--distinct"] * distinct]
                del rest[: 2 + distinct]
            case "-n-best-list" | "--n-best-list", _:
                raise click.UsageError("-n-best-list needs a file and a size", ctx)
            case "-threads" | "-th", ["all", *_]:
                del rest[0]
            case "-drop-unknown" | "--drop-unknown" | "-du", _:
                ours += ["--unknown", "drop"]
            case "-mbr" | "-minimum-bayes-risk", _:
                ours[:0] = ["--mbr", str(MOSES_MBR_SIZE)]
            case "-mbr-size", _:
                ours.append("--mbr")
            case "-s", _:
                ours.append("--stack-size")
            case "-inputtype", ["0", *_]:
                del rest[0]
            case switch, ["true" | "1" | "false" | "0" as value, *_] if (
                switch in _MOSES_SWITCHES and not os.path.exists(value)
            ):
                ours += [switch] * (rest.pop(0) in ("true", "1"))
            case argument, _:
                ours.append(argument)
    return type(command).parse_args(command, ctx, ours)


command.parse_args = _parse_with_moses_spellings  # type: ignore[method-assign]
