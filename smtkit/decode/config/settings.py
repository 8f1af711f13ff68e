"""A translation system: its features with their files and weights, and the settings of its search."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeAlias

from smtkit.decode.config.binary_tables import refuse_binary_table
from smtkit.decode.features.catalog import feature_class
from smtkit.runtime.errors import UsageError, counted
from smtkit.text.reading import read_lines, split_tokens

if TYPE_CHECKING:
    from smtkit.decode.features.kinds import FeatureModel

FilePath: TypeAlias = str | os.PathLike[str]

# The features that `make_config` and `train` put together.
UNKNOWN_PENALTY, WORD_PENALTY, PHRASE_PENALTY = "UnknownWordPenalty", "WordPenalty", "PhrasePenalty"
PHRASE_TABLE, DISTORTION, REORDERING = "PhraseDictionaryMemory", "Distortion", "LexicalReordering"
WORD_LM, CLASS_LM = "KENLM", "ClassLM"
TABLE_LIMIT = "table-limit"

ALGORITHMS = ("beam", "cube", "greedy")
MARKUP_MODES = ("pass-through", "exclusive", "constraint", "inclusive", "ignore")

# The search keeps track of this many source words beyond the first untranslated one, as bits of one integer.
WINDOW = 62
MAX_NGRAM_MODELS = 8
MAX_HYPOTHESES = 1_000_000
TEXTBOOK_ETA = -1.0


@dataclass(frozen=True)
class Feature:
    """One line of [feature], with its weights. A phrase table without weights gets the default for each score."""

    kind: str
    name: str
    weights: tuple[float, ...]
    files: Mapping[str, str] = field(default_factory=dict)
    tunable: bool = True
    settings: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        model = self.model
        if not model.has_any_columns and len(self.weights) != (needed := len(model.default_weights)):
            raise UsageError(f"{self.name} has {counted(len(self.weights), 'weight')} but needs {needed}")
        if not all(abs(weight) < 1e30 for weight in self.weights):
            raise UsageError(f"the weights of {self.name} must be finite numbers")
        if set(self.files) != set(model.files):
            raise UsageError(f"{self.name} needs {' and '.join(f'{key}=FILE' for key in model.files) or 'no file'}")

    @property
    def model(self) -> "type[FeatureModel]":
        return feature_class(self.kind)

    @property
    def is_tuned(self) -> bool:
        return self.tunable and self.model.tunable


@dataclass(frozen=True, kw_only=True)
class Search:
    """A size or a limit of 0, and a distortion limit of -1, mean no limit. docs/decoding.md explains each."""

    algorithm: str = "beam"
    stack_size: int = 200
    pop_limit: int = 1000
    beam_threshold: float = 1e-5
    distortion_limit: int = 6
    table_limit: int = 20
    span_limit: int = 0
    max_phrase_length: int = 20
    punctuation_walls: bool = False
    mbr_size: int = 0
    mbr_scale: float = 1.0
    drop_unknown: bool = False
    guess_unknown: bool = False
    mark_unknown: bool = False
    join_pieces: bool = False
    markup: str = "pass-through"
    textbook: bool = False

    def __post_init__(self) -> None:
        for name, choices in (("algorithm", ALGORITHMS), ("markup", MARKUP_MODES)):
            if getattr(self, name) not in choices:
                raise UsageError(f"the {name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        for name, least, most in (
            ("stack_size", 0, MAX_HYPOTHESES),
            ("pop_limit", 1, MAX_HYPOTHESES),
            ("beam_threshold", 0, 1),
            ("distortion_limit", -1, math.inf),
            ("table_limit", 0, MAX_HYPOTHESES),
            ("span_limit", 0, MAX_HYPOTHESES),
            ("max_phrase_length", 1, math.inf),
            ("mbr_size", 0, 10_000),
            ("mbr_scale", 0, 1_000_000),
        ):
            if not least <= getattr(self, name) <= most:
                bounds = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
                raise UsageError(f"the {name.replace('_', ' ')} must be {bounds}, not {getattr(self, name)}")


@dataclass(frozen=True)
class Config:
    """What a moses.ini says. The `with_` methods return a changed copy."""

    features: tuple[Feature, ...]
    search: Search = Search()

    def __post_init__(self) -> None:
        names = [feature.name for feature in self.features]
        if repeated := next((name for name in names if names.count(name) > 1), None):
            raise UsageError(f"two features are named {repeated}")
        if not self.of_kind(PHRASE_TABLE):
            raise UsageError(f"a system needs a {PHRASE_TABLE}")
        if sum(feature.model.has_ngrams for feature in self.features) > MAX_NGRAM_MODELS:
            raise UsageError(f"a system can have at most {MAX_NGRAM_MODELS} language models")

    @property
    def weights(self) -> tuple[float, ...]:
        return tuple(weight for feature in self.features for weight in feature.weights)

    @property
    def weight_names(self) -> tuple[str, ...]:
        return tuple(feature.name for feature in self.features for _ in feature.weights)

    @property
    def tunable(self) -> tuple[bool, ...]:
        return tuple(f.is_tuned for f in self.features for _ in f.weights)

    def of_kind(self, *kinds: str) -> list[Feature]:
        return [feature for feature in self.features if feature.kind in kinds]

    def columns(self, feature: Feature) -> slice:
        """Where a feature's values stand in a vector of all values, and its weights among `weights`."""
        first = sum(len(earlier.weights) for earlier in self.features[: self.features.index(feature)])
        return slice(first, first + len(feature.weights))

    def with_weights(self, weights: Iterable[float]) -> "Config":
        flat = tuple(map(float, weights))
        if len(flat) != len(self.weights):
            raise UsageError(f"the system has {counted(len(self.weights), 'weight')}, not {len(flat)}")
        return replace(self, features=tuple(replace(f, weights=flat[self.columns(f)]) for f in self.features))

    def with_search(self, **settings: Any) -> "Config":
        """A `table_limit` holds for all tables, also for one that had its own."""
        dropped = {TABLE_LIMIT} if "table_limit" in settings else set()
        features = (
            replace(f, settings={k: v for k, v in f.settings.items() if k not in dropped}) for f in self.features
        )
        return Config(tuple(features), replace(self.search, **settings))

    def with_named_weights(self, text: str) -> "Config":
        """`LM0= 0.4 TranslationModel0= 0.1 x 0.3`, where `x` keeps a weight, as do features that are not named."""
        features = {feature.name: feature for feature in self.features}
        stray, *pieces = re.split(r"([^\s=]+)=", text)
        if stray.strip():
            raise UsageError(f"weights start with a feature's name, as in 'LM0= 0.5', not with {stray[:80]!r}")
        for name, values in zip(pieces[::2], map(str.split, pieces[1::2]), strict=True):
            if name not in features:
                raise UsageError(f"the system has no feature named {name[:80]}; it has {', '.join(features)}")
            if len(values) != len(old := features[name].weights):
                raise UsageError(f"{name} has {counted(len(old), 'weight')}, not {len(values)}")
            try:
                new = tuple(kept if value == "x" else float(value) for kept, value in zip(old, values, strict=True))
            except ValueError:
                raise UsageError(f"the weights of {name} must be numbers, not {' '.join(values)[:80]!r}") from None
            features[name] = replace(features[name], weights=new)
        return replace(self, features=tuple(features.values()))

    def with_feature(self, kind: str, *, weights: Sequence[float] | None = None, **files: FilePath) -> "Config":
        """`config.with_feature("ClassLM", path="classes.arpa", classes="classes.txt")`."""
        feature = _default_feature(kind, len(self.of_kind(kind)), **files)
        feature = replace(feature, weights=tuple(weights or feature.weights))
        return replace(self, features=(*self.features, feature))

    def with_table_scores(self, scores: int = 0, *of_later_tables: int) -> "Config":
        """Given the number of scores of each phrase table, give those that have no weights yet the defaults."""
        features = list(self.features)
        tables = [index for index, feature in enumerate(features) if feature.model.has_any_columns]
        for index, count in zip(tables, (scores, *of_later_tables), strict=False):
            table = features[index]
            textbook = tuple(float(score == 0) for score in range(count))
            default = textbook if self.search.textbook else table.model.default_weights * count
            features[index] = replace(table, weights=table.weights or default)
        return replace(self, features=tuple(features))

    def as_textbook(self, eta: float = TEXTBOOK_ETA) -> "Config":
        """The score is log q(e) + log t(f|e) + eta * skip, from the first language model and the first table score."""
        features = (
            *(replace(model, weights=(1.0,)) for model in self.of_kind(WORD_LM)[:1]),
            *(replace(table, weights=()) for table in self.of_kind(PHRASE_TABLE)),
            _default_feature(UNKNOWN_PENALTY, 0),
            replace(_default_feature(DISTORTION, 0), weights=(-eta,)),
        )
        return Config(features, replace(self.search, textbook=True, mbr_size=0, guess_unknown=False))


def make_config(
    phrase_table: FilePath | Sequence[FilePath],
    lm: FilePath | Sequence[FilePath],
    *,
    reordering_table: FilePath | Sequence[FilePath] | None = None,
) -> Config:
    """Moses's features with their default weights. Several language models share the weight of one."""
    penalties = [_default_feature(kind, 0) for kind in (UNKNOWN_PENALTY, WORD_PENALTY, PHRASE_PENALTY)]
    tables = [_default_feature(PHRASE_TABLE, index, path=path) for index, path in enumerate(_listed(phrase_table))]
    config = Config((*penalties, *tables)).with_table_scores(*(_count_scores(table.files["path"]) for table in tables))
    for path in _listed(reordering_table):
        config = config.with_feature(REORDERING, path=path)
    config = config.with_feature(DISTORTION)
    for path in (paths := _listed(lm)):
        config = config.with_feature(
            WORD_LM, path=path, weights=[feature_class(WORD_LM).default_weights[0] / len(paths)]
        )
    return config


def _listed(paths: FilePath | Sequence[FilePath] | None) -> Sequence[FilePath]:
    return [paths] if isinstance(paths, str | os.PathLike) else paths or []


def _default_feature(kind: str, index: int, **given: FilePath) -> Feature:
    model, values = feature_class(kind), {key: os.fspath(value) for key, value in given.items()}
    settings = model.read_settings(values)
    weights = () if model.has_any_columns else model.default_weights
    return Feature(kind, f"{model.name or kind}{index}", weights, values, settings=settings)


def _count_scores(phrase_table: str) -> int:
    """On the first entry. If that is malformed the table's own reader will say so."""
    refuse_binary_table(phrase_table)
    if not os.path.isfile(phrase_table):  # A pipe can be read only once, so the decoder counts its scores.
        return 0
    fields = next((line for line in read_lines(phrase_table) if line.strip()), "").split("|||")
    return len(split_tokens(fields[2])) if len(fields) > 2 else 0
