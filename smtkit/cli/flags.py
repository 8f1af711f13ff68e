"""Moses and its peers spell long flags with one dash, which click would read as a letter and its value."""

import re

import click

# Those of one word that start with the letter of an option that takes a value.
_MOSES_FLAGS = {"osg", "osgx", "owg", "fd", "inputtype", "feature", "sd", "slf", "slm", "tt", "tm", "tot"}


class StrictCommand(click.Command):
    """Refuses `-output-hypo-score` by its name, where click would write to the file `utput-hypo-score`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = {name: option for option in self.get_params(ctx) for name in option.opts if name.startswith("-")}
        rest = iter(args)
        for argument in rest:
            name, has_value = argument.partition("=")[:2]
            if argument == "--":
                break
            if isinstance(option := options.get(name), click.Option):
                for _ in range(0 if option.is_flag or option.count or has_value else option.nargs):
                    next(rest, None)
            elif f"-{name}" in options and len(name) > 2:
                raise click.NoSuchOption(name, possibilities=[f"-{name}"], ctx=ctx)
            elif self.name == "decode" and _is_long_flag(name, options.get(name[:2])):
                raise click.NoSuchOption(name, ctx=ctx)
        return super().parse_args(ctx, args)


def _is_long_flag(name: str, letter: click.Parameter | None) -> bool:
    """`-j4`, `-qt`, `-oout.txt` and `-omy-file` are not."""
    if not re.fullmatch(r"-[A-Za-z]{2,}(-[A-Za-z0-9]+)*|-[a-z](-[a-z0-9]+)+", name):
        return False
    if name[1] in "of" and "-" in name[1:]:  # These two take files.
        return name.startswith(("-output-", "-feature-", "-factor-", "-force-"))
    return letter is None or "-" in name[1:] or name[1:] in _MOSES_FLAGS
