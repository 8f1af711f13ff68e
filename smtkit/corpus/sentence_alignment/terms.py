"""A document as the sentence aligner sees it: each sentence's length and terms.

A term is the start of a word, folded and in Latin letters, so that inflected forms count together and names and
cognates come out alike in both languages. Numbers and punctuation marks are terms too.
"""

import functools
import itertools
import unicodedata
from array import array
from typing import NamedTuple

import numpy as np
import regex

from smtkit.runtime.arrays import Float64Array
from smtkit.text.vocabulary import Sentences, slice_sentences
from smtkit.tokens.languages import HAN, HIRAGANA, KATAKANA, SOUTHEAST_ASIAN

TERM_LETTERS = 4

# Where no spaces show the words, each character has to do for one, or each run of one kind of kana.
_PIECE = regex.compile(
    rf"\d+ | [{HAN}] | (?=[{SOUTHEAST_ASIAN}])\X | [{HIRAGANA}]+ | [{KATAKANA}]+"
    rf" | [[\p{{L}}\p{{M}}]--[{HAN}{HIRAGANA}{KATAKANA}{SOUTHEAST_ASIAN}]]+ | \S",
    regex.VERBOSE | regex.VERSION1,
)
_ACCENT = regex.compile(r"[\u0300-\u036f\u0591-\u05c7\u064b-\u065f]")
# Each entry is a character and then how it is spelled in a term.
_CYRILLIC = "аa бb вv гg дd еe жz зz иi іi јj кk лl мm нn оo пp рr сs тt уu фf хh цk чk шs щs ъ ыi ь эe юu яa"
_GREEK = "αa βb γg δd εe ζz ηe θth ιi κk λl μm νn ξx οo πp ρr σs τt υi φf χkh ψps ωo"
_LATIN_AND_MARKS = 'ck yi wv øo łl đd 。. ।. 、, ،, ؟? ؛; «" »" „" “" ”" 「" 」" ’\' –- —-'
_PLAIN_SPELLING = {ord(entry[0]): entry[1:] for entry in f"{_CYRILLIC} {_GREEK} {_LATIN_AND_MARKS}".split()}


class Document(NamedTuple):
    terms: Sentences
    lengths: Float64Array
    """Characters in each sentence, without spaces, so that tokenising changes nothing."""

    def part(self, first: int, stop: int) -> "Document":
        return Document(slice_sentences(self.terms, first, stop), self.lengths[first:stop])


class Terms(NamedTuple):
    """The number of each of a document's terms, and the share of the document that each makes up."""

    numbers: dict[str, int]
    shares: Float64Array


def read_document(sentences: list[str]) -> tuple[Document, Terms]:
    numbers: dict[str, int] = {}

    @functools.cache
    def number(token: str) -> list[int]:
        return [numbers.setdefault(term_of(word), len(numbers)) for word in folded_words(token)]

    terms, starts, lengths = array("i"), [0], []
    for sentence in sentences:
        tokens = unicodedata.normalize("NFC", sentence).split()
        terms.extend(itertools.chain.from_iterable(map(number, tokens)))
        starts.append(len(terms))
        lengths.append(sum(map(len, tokens)))
    document = Document(Sentences(np.array(terms, np.int32), np.array(starts, np.int64)), np.array(lengths, np.float64))
    return document, Terms(numbers, np.bincount(document.terms.words) / max(len(terms), 1))


def folded_words(token: str) -> list[str]:
    """The words, numbers and marks in a token, without case, accents or differences of alphabet."""
    if not token.isascii():
        token = unicodedata.normalize("NFC", _ACCENT.sub("", unicodedata.normalize("NFKD", token)))
    words: list[str] = _PIECE.findall(token.casefold().translate(_PLAIN_SPELLING).replace("ph", "f"))
    return words


def term_of(word: str) -> str:
    return "".join(str(unicodedata.decimal(digit)) for digit in word) if word.isdecimal() else word[:TERM_LETTERS]
