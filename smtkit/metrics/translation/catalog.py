"""The metrics by name. Each is imported when it is asked for, so a command can list them without loading NumPy."""

import importlib
from typing import TYPE_CHECKING

from smtkit.runtime.errors import UsageError

if TYPE_CHECKING:
    from smtkit.metrics.translation.metric import Metric

METRICS = {
    "bleu": "bleu.Bleu",
    "chrf": "chrf.Chrf",
    "chrf++": "chrf.ChrfPlusPlus",
    "ter": "edit_rates.Ter",
    "wer": "edit_rates.Wer",
    "nist": "nist.Nist",
    "meteor": "meteor.Meteor",
}


def make_metric(name: str, **settings: object) -> "Metric":
    """A metric with those of the settings that it has. None leaves a setting at the metric's own default."""
    import inspect

    if name not in METRICS:
        raise UsageError(f"unknown metric {name!r}; choose from {', '.join(METRICS)}")
    module, _, class_name = METRICS[name].partition(".")
    kind: type[Metric] = getattr(importlib.import_module(f"smtkit.metrics.translation.{module}"), class_name)
    accepted = inspect.signature(kind).parameters
    return kind(**{key: value for key, value in settings.items() if key in accepted and value is not None})
