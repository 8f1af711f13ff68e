"""A scheduler and two worker processes on loopback, of which one is killed."""

import logging
import os
import subprocess
import sys
from contextlib import closing

import pytest

from smtkit import Corpus, Resources, align_words
from smtkit.parallel.cluster import connect

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")

FIRST_LINKS = "the first links have come"


class Workers:
    def __init__(self, client):
        self.client, self.address, self.processes = client, client.scheduler.address, {}

    def start_until_two_run(self):
        command = [sys.executable, "-m", "dask", "worker", self.address, "--nthreads", "1", "--no-nanny"]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        while len(self.processes) < 2:
            process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            self.processes[process.pid] = process
        self.client.wait_for_workers(2, timeout=60)

    def kill_the_fuller(self):
        """Returns how many results it held."""
        held, pid = max(self.client.run(lambda dask_worker: (len(dask_worker.data), os.getpid())).values())
        self.kill(pid)
        return held

    def kill(self, pid):
        process = self.processes.pop(pid)
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def workers():
    settings = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=0, **settings) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        workers = Workers(client)
        try:
            yield workers
        finally:
            for pid in list(workers.processes):
                workers.kill(pid)


@pytest.mark.parametrize(
    ("scheme", "fatal_stage"), [(None, "iteration 5 of 7"), (None, FIRST_LINKS), ("1 H", "Model 1, iteration 1")]
)
def test_the_same_bytes_though_a_worker_is_killed(demo, tmp_path, monkeypatch, caplog, workers, scheme, fatal_stage):
    # The work is cut up in this process, so small shards and blocks hold on the workers too.
    monkeypatch.setattr("smtkit.align.core.shards._MIN_SHARD_CELLS", 1000)
    monkeypatch.setattr("smtkit.align.agreement.training._LEAST_SAMPLE_CELLS", 5000)
    monkeypatch.setattr("smtkit.align.streaming.sampling.PAIRS_PER_BLOCK", 50)
    monkeypatch.setattr("smtkit.parallel.reduction._BRANCHES", 2)
    log, lost = logging.getLogger("smtkit"), []

    def run(resources):
        corpus, links = Corpus(demo / "train.de", demo / "train.en"), []
        for line in align_words(corpus, scheme=scheme, sample=800, model=tmp_path / "model", resources=resources):
            if not links:
                log.info(FIRST_LINKS)
            links.append(line)
        return links, (tmp_path / "model").read_bytes()

    def kill_at_the_stage(record):
        if fatal_stage in record.getMessage() and not lost:
            lost.append(workers.kill_the_fuller())
        return True

    here = run(Resources())
    workers.start_until_two_run()
    monkeypatch.setattr(log, "filters", [kill_at_the_stage])
    with closing(connect(workers.address)), caplog.at_level("INFO", "smtkit"):
        assert run(Resources(scheduler=workers.address)) == here
    assert lost[0] > 0
