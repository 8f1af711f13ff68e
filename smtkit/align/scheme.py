"""A training scheme, such as "1^5 H^5": which models run, in which order, for how many iterations."""

import re
from importlib import import_module
from typing import NamedTuple

from smtkit.align.model import Model
from smtkit.runtime.errors import UsageError

# Each model's letter, module and class. A module is imported only when a scheme names it.
MODELS = {
    "1": ("ibm1", "Model1"),
    "2": ("ibm2", "Model2"),
    "D": ("diagonal", "DiagonalModel"),
    "H": ("hmm", "HiddenMarkovModel"),
}

_STEP = re.compile(r"(\w+?)(?:\^\{?([0-9]{1,4})\}?)?")


class Step(NamedTuple):
    model: Model
    iterations: int


def parse_scheme(scheme: str) -> list[Step]:
    """Steps stand between spaces or commas. A model with no `^N` runs once."""
    names = {name.upper(): name for name in MODELS}
    steps = []
    for text in scheme.replace(",", " ").split() or [""]:
        match = _STEP.fullmatch(text)
        if not match or match[1].upper() not in names:
            raise UsageError(
                f'{text!r} is not a step of a scheme; write MODEL^ITERATIONS, as in "1^5 H^5", '
                f"with the models {', '.join(MODELS)}"
            )
        iterations = int(match[2] or 1)
        if not iterations:
            raise UsageError(f"{text!r} has no iterations; give it one or more, or leave it out of the scheme")
        module, name = MODELS[names[match[1].upper()]]
        steps.append(Step(getattr(import_module(f"smtkit.align.{module}"), name)(), iterations))
    return steps
