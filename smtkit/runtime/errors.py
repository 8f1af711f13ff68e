"""The errors that users can mend. Each says where, what, and the way out, in one line."""


class SmtkitError(Exception):
    """Work cannot go on, for a reason other than a bug."""


class DataError(SmtkitError, ValueError):
    """An input is missing or malformed."""

    @classmethod
    def at(cls, name: str, line: int, cause: str) -> "DataError":
        """The error for one line of a file; lines count from 1."""
        return cls(f"{name}, line {line}: {cause}")


class UsageError(SmtkitError, ValueError):
    """An option or argument makes no sense."""


def counted(number: int, noun: str) -> str:
    """`1 line`, `29,000 lines`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
