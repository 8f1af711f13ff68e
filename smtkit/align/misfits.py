"""Noticing text that does not fit a saved model, which would get poor links and no error."""

from collections.abc import Iterable, Iterator, Sequence

from smtkit.align.core.blocks import PairBlock, cut_block
from smtkit.align.streaming.linker import Linker
from smtkit.runtime.report import log
from smtkit.text.mistakes import looks_swapped, untokenised_word
from smtkit.text.vocabulary import UNKNOWN, Vocabulary

_CHECKED_PAIRS = 200


def warning_of_misfits(blocks: Iterable[PairBlock], linker: Linker, name: str) -> Iterator[PairBlock]:
    """The same blocks. A pipe may bring its lines one by one, so the check is repeated each time they have doubled."""
    pairs: list[tuple[str, str]] = []
    checked = 0
    for block in blocks:
        if checked < _CHECKED_PAIRS:
            sides = (side.lines.split(b"\n", _CHECKED_PAIRS)[:-1] for side in (block.source, block.target))
            pairs += ((source.decode(), target.decode()) for source, target in zip(*sides, strict=True))
            if len(pairs) >= 2 * checked:
                checked = _CHECKED_PAIRS if warn_of_misfit(pairs, linker, name) else len(pairs)
        yield block


def warn_of_misfit(pairs: Sequence[tuple[str, str]], linker: Linker, name: str) -> bool:
    """Of the first pairs, as the user gave them. Returns whether it warned."""
    given = ("".join(f"{pair[side]}\n" for pair in pairs[:_CHECKED_PAIRS]).encode() for side in range(2))
    block = cut_block(PairBlock.of(next(given), next(given)), linker.rules)
    sides = [side.tokenized().decode().split("\n")[:-1] for side in (block.source, block.target)]
    words = [word for lines in sides for line in lines for word in line.split()]
    known = [_known({*words, *map(str.lower, words)}, vocabulary) for vocabulary in linker.vocabularies]
    if looks_swapped(zip(*sides, strict=True), *known):
        log.warning("source and target in %s look the other way round from the model's; swap them", name)
        return True
    for lines, own in zip(sides, known, strict=True):
        if linker.rules is None and (word := untokenised_word(lines)) and word not in own:
            log.warning(
                "the model takes tokenised text, but in %s %r counts as one word; tokenise it as the training text "
                "was, or train with --source-lang and --target-lang",
                *(name, word),
            )
            return True
    return False


def _known(words: set[str], vocabulary: Vocabulary) -> set[str]:
    numbers = vocabulary.number_words(listed := list(words), add=False)
    return {word for word, number in zip(listed, numbers.tolist(), strict=True) if number != UNKNOWN}
