"""Every wait on a cluster ends in a result or in one line. Schedulers and workers listen on loopback."""

import os
import shutil
import subprocess
import sys
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from smtkit.parallel import cluster as module
from smtkit.parallel.cluster import connect, map_on_cluster
from smtkit.runtime.errors import SmtkitError

dask = pytest.importorskip("dask", reason="the cluster extra is not installed")
distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")


@pytest.fixture
def local(monkeypatch):
    monkeypatch.setattr(module, "_WATCH_SECONDS", 0.05)
    settings = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "1s"}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **settings) as started,
        closing(connect(started.scheduler_address)),
    ):
        yield started


def results_around(local, event):
    """Of two shards, with `event` between them."""
    happened = threading.Event()

    def shards():
        yield -1
        happened.wait()
        yield -2

    results = map_on_cluster(abs, shards(), address=local.scheduler_address)
    first = next(results)
    event()
    happened.set()
    return [first, *results]


def scale(local, workers):
    local.scale(workers)
    local.sync(local._correct_state)


def test_losing_the_last_worker_is_an_error_then_and_at_the_next_start(local, monkeypatch):
    monkeypatch.setattr(module, "_NO_WORKER_SECONDS", 0.1)
    with pytest.raises(SmtkitError, match="the cluster has no workers"):
        results_around(local, lambda: scale(local, 0))
    with pytest.raises(SmtkitError, match="the cluster has no workers"):
        connect(local.scheduler_address)


def test_work_goes_on_when_the_last_worker_is_replaced(local):
    def replace():
        scale(local, 0)
        threading.Timer(0.3, local.scale, [1]).start()

    assert results_around(local, replace) == [1, 2]


def test_workers_that_have_all_paused_are_an_error(local, monkeypatch):
    monkeypatch.setattr(module, "_NO_WORKER_SECONDS", 0.1)

    async def pause():
        local.workers[0].memory_manager.memory_pause_fraction = False  # Or it would go on at once.
        local.workers[0].status = distributed.Status.paused

    with pytest.raises(SmtkitError, match="paused for lack of memory"):
        results_around(local, lambda: local.sync(pause))


def test_losing_the_scheduler_is_an_error(local):
    with pytest.raises(SmtkitError, match="no longer answers"):
        results_around(local, lambda: local.sync(local.scheduler.close))


@contextmanager
def worker_in(folder, address):
    command = [sys.executable, "-m", "dask", "worker", address, "--host", "127.0.0.1", "--no-nanny", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.kill()


@pytest.mark.parametrize("has", ["smtkit 9.9", "no smtkit"])
def test_a_worker_that_joins_with_another_smtkit_is_refused(local, tmp_path, has):
    package = tmp_path / "smtkit"
    for part in ("parallel", "runtime") if has == "smtkit 9.9" else ():
        shutil.copytree(Path(module.__file__).parents[1] / part, package / part)
    package.mkdir(exist_ok=True)
    (package / "__init__.py").write_text("__version__ = '9.9'\n")
    cluster = connect(local.scheduler_address)
    scale(local, 0)
    with worker_in(tmp_path, local.scheduler_address), pytest.raises(SmtkitError, match=f"worker.* has {has}"):
        if has == "no smtkit":  # An older Dask's worker would die of a task that it cannot unpickle.
            cluster.threads()
        cluster.result(cluster.submit(abs, -1))
