"""A word of a translation on its way to raw text."""

from dataclasses import dataclass, field

from smtkit.tokens.protection import Protected


@dataclass
class Word:
    """A word of the translation, with the source tokens that it translates. A `fixed` one is spelled already."""

    text: str
    sources: list[int] = field(default_factory=list)
    fixed: bool = False
    gap: str = ""
    """What stands before it."""

    @property
    def is_protected(self) -> bool:
        return isinstance(self.text, Protected)
