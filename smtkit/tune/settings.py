"""How to tune. This imports no NumPy, so that the command's help can show the defaults."""

from dataclasses import dataclass

from smtkit.runtime.errors import UsageError

OPTIMIZERS = ("mira", "mert")
# Each with the way that it is written.
METRICS = {"bleu": "BLEU", "chrf": "chrF", "ter": "TER"}
# chrF spends its first rounds on finding the length.
ROUNDS, ROUNDS_FOR_CHRF = 6, 10


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """Each round decodes by cube pruning with `tuning_pop_limit`, or with the system's own search if that is 0."""

    metric: str = "bleu"
    optimizer: str = "mira"
    rounds: int | None = None
    n_best: int = 100
    runs: int = 4
    tuning_pop_limit: int = 100
    seed: int = 0

    @property
    def most_rounds(self) -> int:
        default = ROUNDS_FOR_CHRF if self.metric == "chrf" else ROUNDS
        return default if self.rounds is None else self.rounds

    def __post_init__(self) -> None:
        for meaning, name, choices in (("metric", self.metric, METRICS), ("optimizer", self.optimizer, OPTIMIZERS)):
            if name not in choices:
                raise UsageError(f"the {meaning} must be one of {', '.join(choices)}, not {name!r}")
        for meaning, value, least in (
            ("number of rounds", self.most_rounds, 1),
            ("size of the n-best lists", self.n_best, 2),
            ("number of runs", self.runs, 1),
            ("pop limit for tuning", self.tuning_pop_limit, 0),
            ("seed", self.seed, 0),
        ):
            if value < least:
                raise UsageError(f"the {meaning} must be {least} or more, not {value}")
