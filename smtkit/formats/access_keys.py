"""The mark before a menu item's key, as in `_Open` or `E&xit`, which would hide the word from the translator."""

import regex

_LONGEST_LABEL_WORDS = 8
_CAPITALISED = r"\p{Lu}\p{Ll}*"
# In the middle of a word only if that has a capital, since `max_size` is a name. `&amp;` is an entity.
_MARKED_WORD = regex.compile(
    rf"(?<!\S)(?:([_&])(?=\p{{L}}\p{{Ll}})|{_CAPITALISED}([_&])(?=\p{{Ll}}))\p{{L}}+(?![\w;=(])"
)
_PLAIN_WORD = regex.compile(r"(?<!\S)[\p{L}\p{M}]+(?![\w=(/@]|\.\w)")


def without_access_key(label: str) -> str:
    place = _place_of_mark(label)
    return label if place is None else label[:place] + label[place + 1 :]


def with_access_key(translation: str, label: str) -> str:
    """On the same letter if the translation has it, else on its first; other scripts get the key in brackets."""
    if (place := _place_of_mark(label)) is None:
        return translation
    mark, key = label[place], label[place + 1]
    letters = [spot for word in _PLAIN_WORD.finditer(translation) for spot in range(*word.span())]
    same = [spot for spot in letters if translation[spot].lower() == key.lower()]
    if spots := same or [spot for spot in letters if translation[spot].lower() != translation[spot].upper()]:
        return translation[: spots[0]] + mark + translation[spots[0] :]
    stem = translation.rstrip(".…:： ")
    return f"{stem}({mark}{key.upper()}){translation[len(stem) :]}"


def _place_of_mark(label: str) -> int | None:
    is_label = label.lstrip("_&")[:1].isupper() and len(label.split()) <= _LONGEST_LABEL_WORDS and "\n" not in label
    if not is_label or label.count("_") + label.count("&") != 1 or not (word := _MARKED_WORD.search(label)):
        return None
    return int(max(word.start(1), word.start(2)))
