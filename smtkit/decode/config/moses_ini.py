"""Reading and writing moses.ini."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from smtkit.decode.config.binary_tables import BINARY_KINDS, way_to_text
from smtkit.decode.config.old_layout import OLD_SECTIONS, restate
from smtkit.decode.config.sections import FIELD, Line, Sections, quote, read_sections, unquote
from smtkit.decode.config.settings import PHRASE_TABLE, TABLE_LIMIT, WORD_LM, Config, Feature, Search
from smtkit.decode.features.catalog import feature_class
from smtkit.runtime.errors import DataError, UsageError, counted
from smtkit.text.reading import Text, as_file, name_of
from smtkit.text.writing import Destination, write_text

MOSES_ALGORITHMS = {"0": "beam", "1": "cube"}
MOSES_MBR_SIZE = 200

# These toolkits read the same ARPA files.
_SAME_KINDS = {"SRILM": WORD_LM, "IRSTLM": WORD_LM}
_SWITCHES = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
# These change how Moses runs or what it logs, never a translation.
_IDLE_SECTIONS = {"threads", "verbose", "n-best-factor", "use-persistent-cache", "persistent-cache-size"}
_IDLE_SETTINGS = {"order", "lazyken", "load"}
# Factored models and lattices are beyond this decoder, so these can have only one value.
_FIXED_SECTIONS = {"input-factors": ("0",), "output-factors": ("0",), "inputtype": ("0",)}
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
    "max-trans-opt-per-coverage": ("span_limit", int),
    "monotone-at-punctuation": ("punctuation_walls", _switch),
    "mark-unknown": ("mark_unknown", _switch),
    "join-pieces": ("join_pieces", _switch),
    "max-phrase-length": ("max_phrase_length", int),
    "mbr-size": ("mbr_size", int),
    "mbr-scale": ("mbr_scale", float),
    "drop-unknown": ("drop_unknown", _switch),
    "guess-unknown": ("guess_unknown", _switch),
    "xml-input": ("markup", str),
    "textbook": ("textbook", _switch),
}
_MBR = "minimum-bayes-risk"
_SECTIONS = {
    "feature",
    "weight",
    "mapping",
    "ttable-limit",
    *OLD_SECTIONS,
    _MBR,
    *_SEARCH_SECTIONS,
    *_FIXED_SECTIONS,
    *_IDLE_SECTIONS,
}


def read_config(text: Text) -> Config:
    """Relative paths are found beside the file, or else in the working folder."""
    file = as_file(text)
    folder = os.path.dirname(os.path.realpath(file.path)) if file and os.path.isfile(file.path) else ""
    sections = restate(read_sections(text, _SECTIONS))
    search, features = _read_search(sections), _read_features(sections, folder)
    _check_mapping(sections.get("mapping", []), sum(feature.kind == PHRASE_TABLE for feature in features))
    try:
        config = _with_shared_table_limit(Config(features, search))
    except UsageError as error:
        raise DataError(f"{name_of(text)}: {error}") from None
    for line in sections.get("ttable-limit", [])[:1]:
        with line.blamed():
            config = config.with_search(table_limit=int(line.text))
    return config


def _read_features(sections: Sections, folder: str) -> tuple[Feature, ...]:
    weights = _by_name(sections.get("weight", []))
    features: list[Feature] = []
    spelled: list[str] = []
    for line in sections.get("feature", []):
        with line.blamed():
            spelling, settings = _split_feature(line.text)
            model = feature_class(kind := _SAME_KINDS.get(spelling, spelling))
            name = settings.pop("name", f"{spelling}{spelled.count(spelling)}")
            needed = int(settings.pop("num-features", 0)) or (
                0 if model.has_any_columns else len(model.default_weights)
            )
        values = _read_weights(weights.get(name), line, kind, name, needed)
        with line.blamed():
            features.append(_make_feature(kind, name, values, settings, folder))
        spelled.append(spelling)
    for name, line in weights.items():
        if all(feature.name != name for feature in features):
            raise DataError.at(line.file, line.number, f"there are weights for {name[:80]}, but [feature] lacks it")
    return tuple(features)


def _with_shared_table_limit(config: Config) -> Config:
    """The first table's limit is the search's. Only a table with another keeps its own."""
    limits = {f.name: int(f.settings.get(TABLE_LIMIT, Search.table_limit)) for f in config.of_kind(PHRASE_TABLE)}
    shared = config.with_search(table_limit=(first := next(iter(limits.values()))))
    own = {name: {TABLE_LIMIT: str(limit)} for name, limit in limits.items() if limit != first}
    return replace(shared, features=tuple(replace(f, settings=own.get(f.name, f.settings)) for f in shared.features))


def _check_mapping(lines: list[Line], tables: int) -> None:
    """Each table is a path of its own: `0 T 0`, `1 T 1`."""
    paths, used = set(), []
    for line in lines:
        match = re.fullmatch(r"(?:([0-9]+) )?T ([0-9]{1,9})", line.text)
        if not match or (match[1] or "0") in paths:
            cause = "smtkit takes tables only as alternatives, each on a path of its own: '0 T 0', '1 T 1'"
            raise DataError.at(line.file, line.number, cause)
        paths.add(match[1] or "0")
        used.append(int(match[2]))
    if lines and tables and sorted(used) != list(range(tables)):
        cause = f"[mapping] must name each of the {counted(tables, 'phrase table')} once, counting from 0"
        raise DataError.at(lines[-1].file, lines[-1].number, cause)


def write_config(config: Config, destination: Destination) -> None:
    """Files in or under the destination's folder are named relative to it, so that the folder can be moved."""
    is_file = os.fspath(destination) != "-" and (os.path.isfile(destination) or not os.path.exists(destination))
    folder = os.path.dirname(os.path.realpath(destination)) if is_file else None
    sections = {
        "input-factors": ["0"],
        "mapping": [f"{table} T {table}" for table in range(len(config.of_kind(PHRASE_TABLE)))],
        **_search_sections(config.search),
        "feature": [_feature_line(feature, config.search, folder) for feature in config.features],
        "weight": [format_weights(feature) for feature in config.features],
    }
    write_text(destination, [line for name, lines in sections.items() for line in ("", f"[{name}]", *lines)][1:])


def format_weights(feature: Feature) -> str:
    return " ".join([f"{feature.name}=", *(repr(weight).removesuffix(".0") for weight in feature.weights)])


def _read_search(sections: Sections) -> Search:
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
    kind, *fields = FIELD.findall(line)
    if kind in BINARY_KINDS:
        way_out = way_to_text(BINARY_KINDS[kind])
        raise UsageError(f"{kind} is a binary table, which smtkit cannot read; write {PHRASE_TABLE}, and {way_out}")
    if loose := next((field for field in fields if "=" not in field), None):
        raise UsageError(f"expected key=value, not {loose[:80]!r}; put a path with spaces in double quotes")
    pairs = (field.split("=", 1) for field in fields)
    return kind, {key: unquote(value) for key, value in pairs}


def _by_name(lines: list[Line]) -> dict[str, Line]:
    named: dict[str, Line] = {}
    for line in lines:
        name = line.text.partition("=")[0].strip()
        if (first := named.setdefault(name, line)) is not line:
            raise DataError.at(line.file, line.number, f"{name[:80]} has weights on line {first.number} already")
    return named


def _read_weights(line: Line | None, feature_line: Line, kind: str, name: str, needed: int) -> tuple[float, ...]:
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
    places = [place + suffix for place in (os.path.join(folder, path), os.path.abspath(path)) for suffix in ("", ".gz")]
    return next(filter(os.path.exists, places), places[0])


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
    return quote(path)
