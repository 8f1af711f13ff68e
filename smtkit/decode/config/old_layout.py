"""The layout of moses.ini up to Moses 1.0, with `[ttable-file]` and `[weight-t]`, restated in today's."""

from collections import Counter

from smtkit.decode.config.sections import FIELD, Line, Sections
from smtkit.runtime.errors import DataError, UsageError

_WEIGHTS = ("weight-u", "weight-w", "weight-p", "weight-t", "weight-d", "weight-l")
OLD_SECTIONS = ("ttable-file", "lmodel-file", "distortion-file", *_WEIGHTS)

_TABLE_KINDS = {
    "0": "PhraseDictionaryMemory",
    "1": "PhraseDictionaryBinary",
    "2": "PhraseDictionaryOnDisk",
    "12": "PhraseDictionaryCompact",
}
_MODEL_KINDS = {"0": "SRILM", "1": "IRSTLM", "8": "KENLM", "9": "KENLM"}


def restate(sections: Sections) -> Sections:
    """Each new line keeps the place of the old one that it comes from. The features get the names that Moses gives."""
    old = [line for name in OLD_SECTIONS for line in sections.get(name, [])]
    if not old:
        return sections
    if "feature" in sections or "weight" in sections:
        raise DataError.at(old[0].file, old[0].number, "the old layout cannot be mixed with [feature] and [weight]")
    new = _NewLines(sections)
    for section, kind in (
        ("weight-u", "UnknownWordPenalty"),
        ("weight-w", "WordPenalty"),
        ("weight-p", "PhrasePenalty"),
    ):
        if lines := sections.get(section):
            new.add(lines[0], kind, "", section, 1)
    if not sections.get("weight-u"):
        new.features.insert(0, old[0]._replace(text="UnknownWordPenalty"))
    limits = [field for line in sections.get("ttable-limit", []) for field in line.text.split()]
    for index, line in enumerate(sections.get("ttable-file", [])):
        with line.blamed():
            *given, source, target, scores, path = _fields(line, "TYPE 0 0 SCORES PATH", optional=1)
            settings = f"input-factor={source} output-factor={target} path={path}"
            settings += f" table-limit={limits[min(index, len(limits) - 1)]}" if limits else ""
            new.add(line, _kind(_TABLE_KINDS, given[0] if given else "0"), settings, "weight-t", int(scores))
    if lines := sections.get("weight-d"):
        new.add(lines[0], "Distortion", "", "weight-d", 1)
    for line in sections.get("distortion-file", []):
        with line.blamed():
            factors, name, scores, path = _fields(line, "0-0 TYPE SCORES PATH")
            source, _, target = factors.partition("-")
            settings = f"input-factor={source} output-factor={target} type={name} path={path}"
            new.add(line, "LexicalReordering", settings, "weight-d", int(scores))
    for line in sections.get("lmodel-file", []):
        with line.blamed():
            kind, factor, _, path = _fields(line, "TYPE 0 ORDER PATH")
            new.add(line, _kind(_MODEL_KINDS, kind), f"factor={factor} path={path}", "weight-l", 1)
    new.check_all_used()
    rest = {name: lines for name, lines in sections.items() if name not in (*OLD_SECTIONS, "ttable-limit")}
    return {**rest, "feature": new.features, "weight": new.weights}


class _NewLines:
    """The old layout has one list of weights for all features of a kind, which take theirs from it in turn."""

    def __init__(self, sections: Sections) -> None:
        self.features: list[Line] = []
        self.weights: list[Line] = []
        self._kinds: Counter[str] = Counter()
        self._unused = {
            name: [line._replace(text=field) for line in sections.get(name, []) for field in line.text.split()]
            for name in _WEIGHTS
        }

    def add(self, line: Line, kind: str, settings: str, section: str, count: int) -> None:
        taken, self._unused[section] = self._unused[section][:count], self._unused[section][count:]
        if not 0 < count == len(taken):
            raise UsageError(f"[{section}] has too few weights for this line")
        name = f"{kind}{self._kinds[kind]}"
        self._kinds[kind] += 1
        self.features.append(line._replace(text=f"{kind} name={name} {settings}"))
        self.weights.append(taken[0]._replace(text=" ".join([f"{name}=", *(weight.text for weight in taken)])))

    def check_all_used(self) -> None:
        for section, lines in self._unused.items():
            for line in lines:
                raise DataError.at(line.file, line.number, f"[{section}] has more weights than its files have scores")


def _fields(line: Line, form: str, optional: int = 0) -> list[str]:
    fields = FIELD.findall(line.text)
    if not 0 <= len(form.split()) - len(fields) <= optional:
        raise UsageError(f"expected '{form}'")
    return fields


def _kind(kinds: dict[str, str], number: str) -> str:
    if number not in kinds:
        raise UsageError(f"smtkit cannot read a model of type {number[:80]}; name a text file, with type 0")
    return kinds[number]
