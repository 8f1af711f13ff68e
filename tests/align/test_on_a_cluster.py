"""A scheduler and two workers on loopback. They run in this process, so small shards and samples hold for them too."""

import logging
from contextlib import closing

import pytest

from smtkit import Corpus, Resources, align_words
from smtkit.parallel.cluster import connect

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")


@pytest.mark.parametrize(("scheme", "fatal_stage"), [(None, "iteration 5 of 7"), ("1 H", "Model 1, iteration 1")])
def test_the_same_bytes_though_a_worker_is_lost(demo, tmp_path, monkeypatch, caplog, scheme, fatal_stage):
    monkeypatch.setattr("smtkit.align.core.shards._MIN_SHARD_CELLS", 1000)
    monkeypatch.setattr("smtkit.align.agreement.training._LEAST_SAMPLE_CELLS", 5000)
    monkeypatch.setattr("smtkit.parallel.reduction._BRANCHES", 2)

    def run(resources):
        corpus = Corpus(demo / "train.de", demo / "train.en")
        links = list(align_words(corpus, scheme=scheme, sample=1000, model=tmp_path / "model", resources=resources))
        return links, (tmp_path / "model").read_bytes()

    here, lost = run(Resources()), []
    settings = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        closing(connect(cluster.scheduler_address)),
    ):

        def lose_the_fuller_worker(record):
            if fatal_stage in record.getMessage():
                worker = max(cluster.workers.values(), key=lambda worker: len(worker.data))
                lost.extend(worker.data)
                cluster.sync(worker.close)
            return True

        monkeypatch.setattr(logging.getLogger("smtkit"), "filters", [lose_the_fuller_worker])
        with caplog.at_level("INFO", "smtkit"):
            assert run(Resources(scheduler=cluster.scheduler_address)) == here
    assert lost
