import pytest

from smtkit.decode.decoder import Decoder
from smtkit.parallel.cluster import connect
from smtkit.parallel.resources import Resources
from smtkit.runtime.errors import DataError

LINES = ["a b c d", "", "d q a a b", "c"] * 5


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **loopback) as started:
        yield Resources(scheduler=started.scheduler_address)
        connect(started.scheduler_address).close()


def test_workers_give_the_same_results_and_follow_new_weights(toy, cluster):
    system = toy(2)
    remote = Decoder(system.config, resources=cluster)
    for config in (system.config, system.config.with_weights(reversed(system.config.weights))):
        there, here = remote.with_config(config), system.decoder(config)
        assert list(there.translate_lines(LINES)) == list(here.translate_lines(LINES))
        lists = [[n_best.features.tolist() for n_best in decoder.n_best_lists(LINES, 5)] for decoder in (there, here)]
        assert lists[0] == lists[1]


def test_a_workers_error_names_the_line(toy, cluster):
    with pytest.raises(DataError, match="line 21: 10,001 tokens"):
        list(Decoder(toy(2).config, resources=cluster).translate_lines([*LINES, "a " * 10_001]))
