"""The features that a moses.ini can name. Each is imported when it is first used, which keeps `--help` quick."""

import pkgutil
from functools import cache
from typing import TYPE_CHECKING

from smtkit.runtime.errors import UsageError

if TYPE_CHECKING:
    from smtkit.decode.features.kinds import FeatureModel

FEATURES = {
    "UnknownWordPenalty": "smtkit.decode.features.unknown_penalty:UnknownWordPenalty",
    "WordPenalty": "smtkit.decode.features.word_penalty:WordPenalty",
    "PhrasePenalty": "smtkit.decode.features.phrase_penalty:PhrasePenalty",
    "PhraseDictionaryMemory": "smtkit.decode.features.translation_model:TranslationModel",
    "LexicalReordering": "smtkit.decode.features.lexical_reordering:LexicalReordering",
    "Distortion": "smtkit.decode.features.distortion:Distortion",
    "KENLM": "smtkit.decode.features.language_model:WordLM",
    "ClassLM": "smtkit.decode.features.class_language_model:ClassLM",
    "SourceContext": "smtkit.decode.features.source_context:SourceContext",
    "Spelling": "smtkit.decode.features.spelling:Spelling",
}


def feature_class(kind: str) -> "type[FeatureModel]":
    if kind not in FEATURES:
        raise UsageError(f"smtkit has no feature {kind[:80]}; it has {', '.join(FEATURES)}")
    found: type[FeatureModel] = _resolve(FEATURES[kind])
    return found


_resolve = cache(pkgutil.resolve_name)
