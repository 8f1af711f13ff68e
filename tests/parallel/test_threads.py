import queue
import time

import pytest

from smtkit.parallel.machine import format_size, parse_size
from smtkit.parallel.threads import map_on_threads


@pytest.mark.parametrize("jobs", [1, 3])
def test_results_keep_their_order(jobs):
    def slow_first(shard, offset):
        time.sleep(0.02 if shard == 0 else 0)
        return shard + offset

    assert list(map_on_threads(slow_first, range(20), 100, jobs=jobs)) == list(range(100, 120))


def test_a_result_does_not_wait_for_the_next_shard():
    questions = queue.Queue()
    answers = map_on_threads(str.upper, iter(lambda: questions.get(timeout=20), None), jobs=2)
    for word in "ab":
        questions.put(word)
        assert next(answers) == word.upper()
    questions.put(None)
    assert list(answers) == []


def test_a_reader_fails_after_the_results_before_it():
    def shards():
        yield -1
        raise KeyError

    results = map_on_threads(abs, shards(), jobs=2)
    assert next(results) == 1
    with pytest.raises(KeyError):
        next(results)


def test_sizes():
    assert [parse_size(text) for text in ("4G", "1.5 gb", "500MiB")] == [4 << 30, 3 << 29, 500 << 20]
    assert [format_size(size) for size in (4 << 30, (1 << 30) + 1, 500 << 20)] == ["4G", "1.1G", "500M"]
