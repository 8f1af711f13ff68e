"""`decode --word-model`, which shares that command's input and search options but not its models."""

import functools
from typing import Any

import click
from click.core import ParameterSource

from smtkit.cli.models import SEARCH_NAMES
from smtkit.cli.options import TEXT, Callback
from smtkit.decode.config.settings import Search
from smtkit.runtime.report import progress
from smtkit.text.writing import open_output

_SETTINGS = ("algorithm", "stack_size", "beam_threshold", "distortion_limit", "table_limit")
_SHARED = (*_SETTINGS, "text", "named_text", "lms", "show_links", "output", "jobs")


def word_model_option(callback: Callback) -> Callback:
    """Translate word by word if `--word-model` is given, and else leave all to `callback`."""

    @click.option("--word-model", metavar="PATH", help="With --lm, translate word by word with this saved Model 4.")
    @click.option("--show-score", is_flag=True, help="With --word-model, put '||| log P(e) P(f,a|e)' after each line.")
    @functools.wraps(callback)
    def dispatch(word_model: str | None, show_score: bool, **values: Any) -> Any:
        if word_model is not None:
            return _translate(word_model, show_score, values)
        if show_score:
            raise click.UsageError("--show-score needs --word-model; for a phrase table's scores, pass --n-best 1")
        return callback(**values)

    decorated: Callback = dispatch
    return decorated


def _translate(model: str, show_score: bool, values: dict[str, Any]) -> None:
    context = click.get_current_context()
    for option in context.command.params:
        given = context.get_parameter_source(option.name or "") is ParameterSource.COMMANDLINE
        if given and option.name in values and option.name not in _SHARED:
            raise click.UsageError(f"{option.get_error_hint(context)} does not apply to --word-model")
    if len(values["lms"]) != 1:
        raise click.UsageError("--word-model needs one --lm")
    if values["text"] and values["named_text"]:
        raise click.UsageError("give the input as FILE or as -i, not both")
    text = values["text"] or values["named_text"] or TEXT.convert("-", None, context)
    values["algorithm"] = SEARCH_NAMES.get(values["algorithm"], values["algorithm"])
    search = Search(**{name: values[name] for name in _SETTINGS if values[name] is not None})

    from smtkit.decode.words.decoder import WordDecoder
    from smtkit.parallel.resources import Resources

    resources = Resources(jobs=values["jobs"]) if values["jobs"] else None
    decoder = WordDecoder(model, values["lms"][0], search, resources=resources)
    with open_output(values["output"]) as output, progress("translating") as advance:
        for translation in decoder.translate_lines(text):
            fields = [translation.text]
            if values["show_links"]:
                fields.append(" ".join(f"{source}-{target}" for source, target in translation.links))
            if show_score:
                fields.append(f"{translation.score:.4f}")
            output.write_line(" ||| ".join(fields))
            advance(1)
