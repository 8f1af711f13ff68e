"""The options that name a translation system and set its search, which `decode` and `tune` share."""

import functools
from typing import Any

import click

from smtkit.cli.options import TEXT, Callback
from smtkit.decode.config.moses_ini import MOSES_ALGORITHMS, read_config
from smtkit.decode.config.settings import ALGORITHMS, Config, Search, make_config
from smtkit.text.reading import TextFile

SEARCH_NAMES = MOSES_ALGORITHMS | {"stack": "beam"}
"""Other names for the algorithms."""

_SEARCH_SETTINGS = ("algorithm", "stack_size", "pop_limit", "beam_threshold", "distortion_limit", "table_limit")


def model_options(callback: Callback) -> Callback:
    """`-f`, or `--phrase-table` with `--lm`, passed on as `config`."""

    @model_file_options
    @functools.wraps(callback)
    def with_config(**values: Any) -> Any:
        files = [values.pop(name) for name in ("ini", "phrase_table", "lms", "reordering_table")]
        return callback(config=config_from_options(*files), **values)

    return with_config


def model_file_options(callback: Callback) -> Callback:
    """The same options as they are: the arguments of `config_from_options`."""
    for option in (
        click.option("--reordering-table", metavar="FILE", multiple=True, help="Of type msd-bidirectional-fe."),
        click.option("--lm", "lms", metavar="FILE", multiple=True, help="An ARPA language model."),
        click.option(
            "--phrase-table", metavar="FILE", multiple=True, help="With --lm, in place of -f. Each may be repeated."
        ),
        click.option("-f", "--config", "-config", "ini", type=TEXT, help="A system's moses.ini."),
    ):
        callback = option(callback)
    return callback


def config_from_options(
    ini: TextFile | None, phrase_table: tuple[str, ...], lms: tuple[str, ...], reordering_table: tuple[str, ...]
) -> Config:
    if ini and not (phrase_table or lms or reordering_table):
        return read_config(ini)
    if phrase_table and lms and not ini:
        return make_config(phrase_table, lms, reordering_table=reordering_table)
    raise click.UsageError("give the models either as -f moses.ini, or as both --phrase-table and --lm")


def search_options(callback: Callback) -> Callback:
    """Settings that replace those of the `config` that is passed in. The second spellings are Moses's."""

    @click.option(
        "--search",
        "-search-algorithm",
        "algorithm",
        type=click.Choice([*ALGORITHMS, *SEARCH_NAMES]),
        metavar=f"[{'|'.join(ALGORITHMS)}]",
        help=f"Beam search (0), cube pruning (1) or hill-climbing.  [default: {Search.algorithm}]",
    )
    @_setting("stack_size", int, "Hypotheses kept in a stack; 0 for all.", "-stack")
    @_setting("pop_limit", int, "Hypotheses that cube pruning makes for a stack.", "-cube-pruning-pop-limit", "-cbp")
    @_setting("beam_threshold", float, "Drop what is less likely than this times the best.", "-beam-threshold", "-b")
    @_setting("distortion_limit", int, "The longest jump; -1 for any.", "-distortion-limit", "-dl")
    @_setting("table_limit", int, "Translations tried for a source phrase; 0 for all.", "-ttable-limit")
    @functools.wraps(callback)
    def with_search(config: Config | None, **values: Any) -> Any:
        values["algorithm"] = SEARCH_NAMES.get(values["algorithm"], values["algorithm"])
        given = {name: value for name in _SEARCH_SETTINGS if (value := values.pop(name)) is not None}
        return callback(config=config and config.with_search(**given), **values)

    decorated: Callback = with_search
    return decorated


def _setting(name: str, kind: type, meaning: str, *moses_spellings: str) -> Callback:
    return click.option(
        f"--{name.replace('_', '-')}",
        *moses_spellings,
        name,
        type=kind,
        metavar="N" if kind is int else "X",
        help=f"{meaning}  [default: {getattr(Search, name)}]",
    )
