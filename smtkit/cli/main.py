"""The `smtkit` command: finds a subcommand, runs it, and turns every failure into one line and an exit code."""

import gc
import importlib
import os
import signal
import sys
from contextlib import suppress
from typing import Any, NoReturn

import click

from smtkit import __version__
from smtkit.runtime.errors import SmtkitError, UsageError

# The command `align-train` is `command` in `smtkit/cli/align_train.py`.
SECTIONS = {
    "Whole pipeline": ["train", "translate"],
    "Prepare": [
        "tokenize",
        "detokenize",
        "truecase-train",
        "truecase",
        "detruecase",
        "split-sentences",
        "align-sentences",
        "clean",
        "split",
    ],
    "Align": ["align-train", "align", "project", "symmetrize", "lexicon", "word-classes", "show-alignment"],
    "Phrases": ["extract-phrases", "score-phrases", "filter-table"],
    "Language model": ["lm-train", "lm-score"],
    "Translate": ["decode", "tune"],
    "Evaluate": ["bleu", "evaluate", "correlate", "aer"],
    "Set up": ["compile"],
}

BAD_DATA, BAD_USAGE = 1, 2
INTERRUPTED, CLOSED_PIPE, TERMINATED = 130, 141, 143


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for names in SECTIONS.values() for name in names]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"smtkit.cli.{cmd_name.replace('-', '_')}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.list_commands(ctx)))
        for section, names in SECTIONS.items():
            commands = [(name, self.get_command(ctx, name)) for name in names]
            with formatter.section(section):
                formatter.write_dl([(name.ljust(width), c.get_short_help_str(80)) for name, c in commands if c])


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="smtkit")
def commands() -> None:
    """Statistical machine translation and word alignment.

    \b
    Example:
      smtkit train -s train.de -t train.en -o system
      smtkit translate system < test.de | smtkit bleu test.en
    """


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit code."""
    try:
        with commands.make_context("smtkit", arguments) as context:
            commands.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as finished:
        return finished.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_USAGE
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "smtkit"
        return _complain(f"{' '.join(error.format_message().split())} (see '{path} --help')", BAD_USAGE)
    except SmtkitError as error:
        return _complain(str(error), BAD_USAGE if isinstance(error, UsageError) else BAD_DATA)
    except BrokenPipeError:
        return CLOSED_PIPE
    except KeyboardInterrupt:
        return INTERRUPTED
    except MemoryError:
        return _complain("out of memory; try a lower --memory or fewer --jobs", BAD_DATA)
    except OSError as error:
        return _complain(f"{error.filename}: {error.strerror}" if error.filename else str(error), BAD_DATA)
    return 0


def main() -> NoReturn:
    # Our own threads fill the cores; a BLAS pool beside them only slows the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing Numba makes many lasting objects, which the default threshold has the collector walk again and again.
    gc.set_threshold(100_000)
    signal.signal(signal.SIGTERM, _terminate)
    try:
        code = run(sys.argv[1:])
    except _Terminated:
        code = TERMINATED
    if code:
        gc.collect()  # Abandoned stages remove their temporary files when they are collected.
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    # An orderly exit would wait for threads that are inside a kernel, and spend 0.1 s taking Numba apart.
    os._exit(code)


class _Terminated(BaseException):
    """Unwinds the stack on SIGTERM, so that partial files are removed."""


def _terminate(*_: Any) -> NoReturn:
    raise _Terminated


def _complain(message: str, code: int) -> int:
    click.echo(f"smtkit: {message}", err=True)
    return code
