"""The first step of every score: read the texts, check them, and take each line's statistics."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from smtkit.metrics.inputs import Segments, read_test_set
from smtkit.metrics.translation.metric import Metric
from smtkit.metrics.translation.mistakes import warn_of_mismatch
from smtkit.parallel.threads import map_on_threads
from smtkit.runtime.arrays import Float64Array
from smtkit.runtime.errors import DataError, UsageError


class Measurement(NamedTuple):
    """statistics[m][name] has a row for each line of that system under metric m."""

    systems: dict[str, list[str]]
    references: list[list[str]]
    statistics: list[dict[str, Float64Array]]


def measure(
    systems: Mapping[str, Segments], references: Iterable[Segments], metrics: Sequence[Metric], jobs: int = 1
) -> Measurement:
    if not isinstance(systems, Mapping):
        raise TypeError('the systems must be a dict from names to translations, such as {"baseline": lines}')
    if not systems or not metrics:
        raise UsageError("at least one system and one metric are needed")
    hypotheses, reference_lines = read_test_set(list(systems.values()), references)
    named = dict(zip(systems, hypotheses, strict=True))
    if not hypotheses[0]:
        raise DataError(f"{next(iter(named))} and the reference are empty, so there is nothing to score")
    warn_of_mismatch(metrics, named, reference_lines)
    tasks = [(metric, name) for metric in metrics for name in named]
    done = map_on_threads(_take_statistics, tasks, named, reference_lines, jobs=min(jobs, len(tasks)))
    return Measurement(named, reference_lines, [{name: next(done) for name in named} for _ in metrics])


def _take_statistics(
    task: tuple[Metric, str], systems: dict[str, list[str]], references: list[list[str]]
) -> Float64Array:
    metric, name = task
    try:
        return metric.statistics(systems[name], references)
    except DataError as error:
        raise DataError(f"{name}, {error}") from None
