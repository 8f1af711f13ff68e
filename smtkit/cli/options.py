"""The options that commands share. Like every module here, it imports no NumPy, so that `--help` is quick."""

import functools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import click

from smtkit.cli.flags import StrictCommand
from smtkit.runtime.report import report_to_standard_error
from smtkit.text.corpus import Corpus
from smtkit.text.decoding import check_encoding
from smtkit.text.reading import TextFile

Callback: TypeAlias = Callable[..., Any]
Decorator: TypeAlias = Callable[[Callback], Callback]

_ENCODING = "smtkit.encoding"


class _TextFileType(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """Gives a `TextFile` in the command's `--encoding`. A missing file is bad data, so the reader reports it."""

    name = "file"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> TextFile:
        return value if isinstance(value, TextFile) else TextFile(value, ctx.meta.get(_ENCODING) if ctx else None)


TEXT = _TextFileType()

input_argument: Decorator = click.argument("text", metavar="[FILE]", type=TEXT, default="-")
output_option: Decorator = click.option(
    "-o", "--output", metavar="FILE", default="-", help="Write here, not to standard output."
)
language_option: Decorator = click.option(
    "-l", "--language", metavar="LANG", required=True, help="A code such as en, de or pt-BR."
)
one_based_option: Decorator = click.option("--one-based", is_flag=True, help="The links count from 1, not from 0.")


def smtkit_command(name: str) -> Callable[[Callback], click.Command]:
    """A command with `--encoding` and `-q`. Its docstring is its help, and ends with an example."""

    def decorate(callback: Callback) -> click.Command:
        command = click.command(name, cls=StrictCommand)(callback)
        for parameter in command.params:
            if isinstance(parameter.type, click.types.FloatParamType) and parameter.callback is None:
                parameter.callback = _refuse_non_numbers
        unseen: dict[str, Any] = {"is_eager": True, "expose_value": False}
        command.params += [
            click.Option(
                ["--encoding"], metavar="NAME", callback=_keep_encoding, help="Of the input, if not UTF-8.", **unseen
            ),
            click.Option(["-q", "--quiet"], is_flag=True, callback=_set_quiet, help="Report only errors.", **unseen),
        ]
        return command

    return decorate


def corpus_options(*, optional: bool = False, more_formats: str = "") -> Decorator:
    """`-s` with `-t`, or `-i`, passed on as `corpus`. With none it is standard input, or None if `optional`."""
    joined_help = f"Lines of 'source ||| target' or source<TAB>target{more_formats and f'; or {more_formats}'}."

    def decorate(callback: Callback) -> Callback:
        @click.option("-s", "--source", type=TEXT, help="Source sentences, one a line.")
        @click.option("-t", "--target", type=TEXT, help="Their translations, line by line.")
        @click.option("-i", "--input", "joined", type=TEXT, help=joined_help)
        @functools.wraps(callback)
        def with_corpus(source: TextFile | None, target: TextFile | None, joined: TextFile | None, **rest: Any) -> Any:
            if (source is None) != (target is None) or (source and joined):
                raise click.UsageError("give the corpus as both -s and -t, or as -i alone")
            if not (source or joined or optional):
                joined = TEXT.convert("-", None, click.get_current_context())
            first = source or joined
            return callback(corpus=Corpus(first, target) if first else None, **rest)

        return with_corpus

    return decorate


def resource_options(*, memory: bool = False, cluster: bool = False, jobs_aliases: tuple[str, ...] = ()) -> Decorator:
    """`-j`, with `--memory` and `--temp-dir` and with `--scheduler` if asked, passed on as `resources`."""

    def decorate(callback: Callback) -> Callback:
        @functools.wraps(callback)
        def with_resources(**values: Any) -> Any:
            from smtkit.cli.compiling.helpers import compiling_ahead
            from smtkit.parallel.machine import parse_size
            from smtkit.parallel.resources import Resources

            given = {name: values.pop(name, None) for name in ("jobs", "memory", "temp_dir", "scheduler")}
            given["memory"] = given["memory"] and parse_size(given["memory"])
            resources = Resources(**{name: value for name, value in given.items() if value is not None})
            with compiling_ahead(click.get_current_context().command.name or "", resources):
                return callback(resources=resources, **values)

        options: list[Decorator] = [
            click.option(
                "-j",
                "--jobs",
                *jobs_aliases,
                "jobs",
                type=click.IntRange(1),
                metavar="N",
                help="Cores to use.  [default: all]",
            )
        ]
        if memory:
            options += [
                click.option("--memory", metavar="SIZE", help="Such as 4G.  [default: half of what is available]"),
                click.option("--temp-dir", metavar="DIR", help="For work that does not fit in --memory."),
            ]
        if cluster:
            options.append(
                click.option(
                    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster. Needs the extra 'cluster'."
                )
            )
        decorated: Callback = with_resources
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def _refuse_non_numbers(_context: click.Context, parameter: click.Parameter, given: Any) -> Any:
    """`float` reads nan, which passes every range test. Infinity stands for no limit where a range is open."""
    open_ended = isinstance(parameter.type, click.FloatRange)
    for value in given if isinstance(given, tuple) else [given]:
        if value is not None and (math.isnan(value) or (math.isinf(value) and not open_ended)):
            raise click.BadParameter(f"{value} is not a usable number")
    return given


def _keep_encoding(context: click.Context, _: click.Parameter, encoding: str | None) -> None:
    context.meta[_ENCODING] = encoding and check_encoding(encoding)


def _set_quiet(_context: click.Context, _: click.Parameter, quiet: bool) -> None:
    report_to_standard_error(quiet)
