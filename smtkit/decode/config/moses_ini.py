"""Reading and writing moses.ini: `[section]` headings, each followed by its values, one a line."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from smtkit.decode.config.settings import Config, Feature, Search
from smtkit.decode.features.catalog import feature_class
from smtkit.runtime.errors import DataError, UsageError, counted
from smtkit.text.reading import Text, as_file, name_of, read_lines
from smtkit.text.writing import Destination, write_text

MOSES_ALGORITHMS = {"0": "beam", "1": "cube"}
MOSES_MBR_SIZE = 200

_FIELD = re.compile(r'(?:[^ \t"]|"[^"]*"|")+')
_SWITCHES = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
# These change how Moses runs or what it logs, never a translation.
_IDLE_SECTIONS = {"threads", "verbose", "v", "n-best-factor", "use-persistent-cache", "persistent-cache-size"}
_IDLE_SETTINGS = {"order", "lazyken", "load"}
# Factored models and several tables are beyond this decoder, so these can have only one value.
_FIXED_SECTIONS = {"input-factors": ("0",), "output-factors": ("0",), "mapping": ("0 T 0", "T 0"), "inputtype": ("0",)}
_FIXED_SETTINGS = {"factor", "input-factor", "output-factor", "oov-feature"}


def _switch(value: str) -> bool:
    if value.lower() not in _SWITCHES:
        raise ValueError
    return _SWITCHES[value.lower()]


# Each section's field of `Search`, and the type of its value.
_SEARCH_SECTIONS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "distortion-limit": ("distortion_limit", int),
    "search-algorithm": ("algorithm", lambda value: MOSES_ALGORITHMS.get(value, value)),
    "stack": ("stack_size", int),
    "cube-pruning-pop-limit": ("pop_limit", int),
    "beam-threshold": ("beam_threshold", float),
    "max-phrase-length": ("max_phrase_length", int),
    "mbr-size": ("mbr_size", int),
    "mbr-scale": ("mbr_scale", float),
    "drop-unknown": ("drop_unknown", _switch),
    "guess-unknown": ("guess_unknown", _switch),
    "xml-input": ("markup", str),
    "textbook": ("textbook", _switch),
}
_MBR = "minimum-bayes-risk"
_SECTIONS = {"feature", "weight", _MBR, *_SEARCH_SECTIONS, *_FIXED_SECTIONS, *_IDLE_SECTIONS}


class _Line(NamedTuple):
    file: str
    number: int
    text: str

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Whatever is wrong with a value inside this block is reported with this line."""
        try:
            yield
        except UsageError as error:
            raise DataError.at(self.file, self.number, str(error)) from None
        except ValueError:
            raise DataError.at(self.file, self.number, f"{self.text[:80]!r} has a value of the wrong kind") from None


def read_config(text: Text) -> Config:
    """Relative paths are found beside the file."""
    file = as_file(text)
    folder = os.path.dirname(os.path.realpath(file.path)) if file and os.path.isfile(file.path) else ""
    sections = _read_sections(text)
    search = _read_search(sections)
    weights = _by_name(sections.get("weight", []))
    features: list[Feature] = []
    for line in sections.get("feature", []):
        with line.blamed():
            kind, settings = _split_feature(line.text)
            model = feature_class(kind)
            name = settings.pop("name", f"{kind}{sum(feature.kind == kind for feature in features)}")
            if "table-limit" in settings and "table-limit" in model.settings:
                search = replace(search, table_limit=int(settings.pop("table-limit")))
            needed = int(settings.pop("num-features", 0)) or (
                0 if model.has_any_columns else len(model.default_weights)
            )
        values = _read_weights(weights.get(name), line, kind, name, needed)
        with line.blamed():
            features.append(_make_feature(kind, name, values, settings, folder))
    for name, line in weights.items():
        if all(feature.name != name for feature in features):
            raise DataError.at(line.file, line.number, f"there are weights for {name[:80]}, but [feature] lacks it")
    try:
        return Config(tuple(features), search)
    except UsageError as error:
        raise DataError(f"{name_of(text)}: {error}") from None


def write_config(config: Config, destination: Destination) -> None:
    """Files in or under the destination's folder are named relative to it, so that the folder can be moved."""
    is_file = os.fspath(destination) != "-" and (os.path.isfile(destination) or not os.path.exists(destination))
    folder = os.path.dirname(os.path.realpath(destination)) if is_file else None
    sections = {
        "input-factors": ["0"],
        "mapping": ["0 T 0"],
        **_search_sections(config.search),
        "feature": [_feature_line(feature, config.search, folder) for feature in config.features],
        "weight": [f"{f.name}= {' '.join(repr(w).removesuffix('.0') for w in f.weights)}" for f in config.features],
    }
    write_text(destination, [line for name, lines in sections.items() for line in ("", f"[{name}]", *lines)][1:])


def _read_sections(text: Text) -> dict[str, list[_Line]]:
    sections: dict[str, list[_Line]] = {}
    current = None
    for number, raw in enumerate(read_lines(text), 1):
        line = _Line(name_of(text), number, " ".join(_FIELD.findall(_without_comment(raw))))
        with line.blamed():
            if line.text.startswith("[") and line.text.endswith("]"):
                if (current := line.text[1:-1].strip()) not in _SECTIONS:
                    raise UsageError(f"smtkit has no setting {line.text[:80]}; remove that section")
                sections.setdefault(current, [])
            elif line.text and current is None:
                raise UsageError("expected a heading such as [feature]; is this a moses.ini?")
            elif line.text and current:
                sections[current].append(line)
    return sections


def _without_comment(line: str) -> str:
    return next((line[: field.start()] for field in _FIELD.finditer(line) if field[0].startswith("#")), line)


def _read_search(sections: dict[str, list[_Line]]) -> Search:
    for section, allowed in _FIXED_SECTIONS.items():
        for line in sections.get(section, []):
            if line.text not in allowed:
                raise DataError.at(line.file, line.number, f"[{section}] can only be '{allowed[0]}' in smtkit")
    search = Search(distortion_limit=-1, mbr_size=MOSES_MBR_SIZE)
    for section, (setting, parse) in _SEARCH_SECTIONS.items():
        if parse is _switch and section in sections:
            switched_on: dict[str, Any] = {setting: True}
            search = replace(search, **switched_on)
        for line in sections.get(section, []):
            with line.blamed():
                search = replace(search, **{setting: parse(line.text)})
    use_mbr = _MBR in sections
    for line in sections.get(_MBR, []):
        with line.blamed():
            use_mbr = _switch(line.text)
    return search if use_mbr else replace(search, mbr_size=0)


def _split_feature(line: str) -> tuple[str, dict[str, str]]:
    kind, *fields = _FIELD.findall(line)
    feature_class(kind)
    if loose := next((field for field in fields if "=" not in field), None):
        raise UsageError(f"expected key=value, not {loose[:80]!r}; put a path with spaces in double quotes")
    pairs = (field.split("=", 1) for field in fields)
    return kind, {key: value[1:-1] if re.fullmatch('".*"', value) else value for key, value in pairs}


def _by_name(lines: list[_Line]) -> dict[str, _Line]:
    named: dict[str, _Line] = {}
    for line in lines:
        name = line.text.partition("=")[0].strip()
        if (first := named.setdefault(name, line)) is not line:
            raise DataError.at(line.file, line.number, f"{name[:80]} has weights on line {first.number} already")
    return named


def _read_weights(line: _Line | None, feature_line: _Line, kind: str, name: str, needed: int) -> tuple[float, ...]:
    if line is None and not feature_class(kind).tunable:
        return feature_class(kind).default_weights
    with (line or feature_line).blamed():
        values = tuple(map(float, line.text.partition("=")[2].split())) if line else ()
        if not values:
            raise UsageError(f"{name} has no weights; add a line '{name}= ...' under [weight]")
        if needed and len(values) != needed:
            raise UsageError(f"{name} has {counted(len(values), 'weight')} but {counted(needed, 'score')}")
    return values


def _make_feature(kind: str, name: str, weights: tuple[float, ...], settings: dict[str, str], folder: str) -> Feature:
    model = feature_class(kind)
    files = {key: _find_file(folder, settings.pop(key)) for key in model.files if key in settings}
    own = model.read_settings(settings)
    tunable = _switch(settings.pop("tuneable", "true"))
    for key, value in settings.items():
        if key not in _IDLE_SETTINGS and not (key in _FIXED_SETTINGS and value == "0"):
            raise UsageError(f"smtkit's {kind} has no setting {key[:80]}={value[:80]}")
    return Feature(kind, name, weights, files, tunable, own)


def _find_file(folder: str, path: str) -> str:
    """As in Moses, a name may leave out `.gz`."""
    path = os.path.join(folder, path)
    return f"{path}.gz" if not os.path.exists(path) and os.path.exists(f"{path}.gz") else path


def _search_sections(search: Search) -> dict[str, list[str]]:
    """Only what differs from the defaults, so that Moses meets none of our own settings unless they are in use."""
    spellings = {name: number for number, name in MOSES_ALGORITHMS.items()}
    sections = {_MBR: ["1"]} if search.mbr_size else {}
    for section, (setting, parse) in _SEARCH_SECTIONS.items():
        value = getattr(search, setting)
        if value != getattr(Search(), setting) or setting == "distortion_limit":
            sections[section] = ["1" if parse is _switch else spellings.get(value, str(value))]
    return sections


def _feature_line(feature: Feature, search: Search, folder: str | None) -> str:
    settings: dict[str, object] = {}
    if feature.files or feature.name != f"{feature.kind}0":
        settings["name"] = feature.name
    settings |= feature.model.write_settings(feature, search)
    if not feature.tunable:
        settings["tuneable"] = "false"
    settings |= {key: _spell_path(path, folder) for key, path in feature.files.items()}
    return " ".join([feature.kind, *(f"{key}={value}" for key, value in settings.items())])


def _spell_path(path: str, folder: str | None) -> str:
    path = os.path.join(os.path.realpath(os.path.dirname(path)), os.path.basename(path))
    if folder is not None:
        path = path.removeprefix(os.path.join(folder, ""))
    if re.search(r'["\n\r]', path):
        raise UsageError(f"moses.ini cannot name {path!r}; rename it without quotes and line breaks")
    return f'"{path}"' if re.search(r"[ \t]", path) else path
