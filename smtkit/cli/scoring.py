"""What the commands that score and draw have in common."""

from collections.abc import Sequence

import click

from smtkit.cli.options import TEXT, Decorator
from smtkit.runtime.report import log
from smtkit.text.reading import TextFile, name_of
from smtkit.tune.settings import METRICS, Tuning

references_argument: Decorator = click.argument(
    "references", metavar="REFERENCE...", type=TEXT, nargs=-1, required=True
)
systems_option: Decorator = click.option(
    "-i",
    "--input",
    "systems",
    metavar="FILE...",
    type=TEXT,
    multiple=True,
    default=["-"],
    help="Each system's translations.  [default: standard input]",
)
color_option: Decorator = click.option(
    "--color", type=click.Choice(["auto", "always", "never"]), default="auto", help="By default, only on a terminal."
)
metric_option: Decorator = click.option(
    "--metric",
    type=click.Choice(list(METRICS), case_sensitive=False),
    default=Tuning.metric,
    show_default=True,
    help="What to tune for. Take chrf when there is little text, or words have many parts.",
)


def name_systems(files: Sequence[TextFile]) -> dict[str, TextFile]:
    """By their paths. A file that comes again gets its place in the list too."""
    named: dict[str, TextFile] = {}
    for place, file in enumerate(files, 1):
        name = click.format_filename(name_of(file))  # A path need not be valid Unicode, but the output must.
        named[f"{name} ({place})" if name in named else name] = file
    return named


def with_list_options(command: click.Command) -> click.Command:
    """Lets an option that may be repeated take several values at once: `-i a b` is `-i a -i b`."""
    parse = command.parse_args

    def parse_lists(ctx: click.Context, args: list[str]) -> list[str]:
        rewritten, has_argument = _repeat_flags(command, args)
        # Lists that would leave no argument, as in `-i system reference`, are no lists.
        unclear = not has_argument and len(rewritten) - len(args) > 1
        rest = parse(ctx, rewritten if has_argument else args)
        if unclear:
            names = ", ".join(map(name_of, ctx.params["references"]))
            log.warning("reading %s as references; for several systems, name the references before -i", names)
        return rest

    command.parse_args = parse_lists  # type: ignore[method-assign]
    return command


def _repeat_flags(command: click.Command, words: list[str]) -> tuple[list[str], bool]:
    """The words with a flag before each value of a list, and whether any word is left as an argument."""
    options = {flag: option for option in command.params if isinstance(option, click.Option) for flag in option.opts}
    rewritten: list[str] = []
    list_flag, expects_value, has_argument = None, False, False
    for position, word in enumerate(words):
        if expects_value:
            expects_value = False
        elif word == "--":
            return rewritten + words[position:], True
        elif word.startswith("-") and word != "-":
            flag = word.partition("=")[0] if word.startswith("--") else word[:2]
            option = options.get(flag)
            list_flag = flag if option and option.multiple else None
            expects_value = option is not None and not option.is_flag and word == flag
        elif list_flag:
            rewritten.append(list_flag)
        else:
            has_argument = True
        rewritten.append(word)
    return rewritten, has_argument
