"""How often each two words were linked in the whole training corpus."""

from typing import NamedTuple

import numpy as np

from smtkit.align.core.engine import under_prefix, with_prefix
from smtkit.align.core.model import Arrays
from smtkit.runtime.arrays import Int32Array, UInt32Array, has_form
from smtkit.text.vocabulary import Spellings, spellings_fit


class LinkedWords(NamedTuple):
    """Entry k is sources[k] with targets[k], in order of source word and then of target word."""

    sources: Int32Array
    targets: Int32Array
    counts: UInt32Array
    more_sources: Spellings
    more_targets: Spellings
    """The words that stood only outside the sample. Their numbers follow those of the vocabularies."""
    sampled: bool
    """Whether the corpus had more pairs than training saw."""

    def arrays(self) -> Arrays:
        return (
            {"sources": self.sources, "targets": self.targets, "counts": self.counts}
            | with_prefix("more_sources", self.more_sources._asdict())
            | with_prefix("more_targets", self.more_targets._asdict())
        )

    @classmethod
    def from_arrays(cls, arrays: Arrays, source_count: int, target_count: int, sampled: bool) -> "LinkedWords":
        """Raises ValueError, KeyError or TypeError if the arrays do not fit together."""
        more = [Spellings(**under_prefix(name, arrays)) for name in ("more_sources", "more_targets")]
        sources, targets, counts = arrays["sources"], arrays["targets"], arrays["counts"]
        for words, known, spellings in zip((sources, targets), (source_count, target_count), more, strict=True):
            if not (spellings_fit(spellings) and has_form(words, np.int32, counts.size)):
                raise ValueError("linked words")
            if len(words) and not 0 <= words.min() <= words.max() < known + len(spellings.starts) - 1:
                raise ValueError("linked words")
        if not has_form(counts, np.uint32, counts.size) or not counts.all():
            raise ValueError("link counts")
        return cls(sources, targets, counts, more[0], more[1], sampled)
