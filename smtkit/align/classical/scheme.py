"""A training scheme, such as "1^5 H^5": which models run, in which order, for how many iterations."""

import re
from importlib import import_module
from typing import NamedTuple

from smtkit.align.core.model import Model
from smtkit.runtime.errors import UsageError

# Each model's letter, module and class. A module is imported only when a scheme names it.
MODELS = {
    "1": ("ibm1", "Model1"),
    "2": ("ibm2", "Model2"),
    "D": ("diagonal", "DiagonalModel"),
    "H": ("hmm", "HiddenMarkovModel"),
    "3": ("fertility.model3", "Model3"),
    "4": ("fertility.model4", "Model4"),
    "5": ("fertility.model5", "Model5"),
    "6": ("fertility.model6", "Model6"),
    "dice": ("dice", "Dice"),
    "dice+c": ("dice", "CompetitiveDice"),
}

_STEP = re.compile(r"([\w+]+?)(?:\^\{?([0-9]{1,4})\}?)?")


class SchemeStep(NamedTuple):
    model: Model
    iterations: int


def parse_scheme(scheme: str) -> list[SchemeStep]:
    """Steps stand between spaces or commas. A model with no `^N` runs once."""
    names = {name.upper(): name for name in MODELS}
    steps: list[SchemeStep] = []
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
        model = getattr(import_module(f"smtkit.align.classical.{module}"), name)([step.model for step in steps])
        if iterations > 1 and not model.iterates:
            raise UsageError(f"{match[1]} counts the corpus once and has no iterations; drop the ^{iterations}")
        steps.append(SchemeStep(model, iterations))
    return steps
