"""A real scheduler and two workers on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")


@contextmanager
def running(*arguments):
    command = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    card = tmp_path_factory.mktemp("cluster") / "scheduler.json"
    with running("scheduler", "--port", 0, "--scheduler-file", card) as scheduler:
        while not (card.exists() and card.read_text().rstrip().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(card.read_text())["address"]
        with running("worker", address, "--nthreads", 1, "--no-nanny"):
            yield address


@pytest.fixture(scope="module")
def client(address):
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=60)
        yield client


def tasks_run(client):
    """By each worker that is alive."""
    return client.run(lambda dask_worker: dask_worker.state.executed_count, on_error="ignore")


def test_train_gives_the_same_bytes_though_a_worker_dies(
    program, train_arguments, trained, contents, address, client, tmp_path
):
    (survivor,) = tasks_run(client)
    with running("worker", address, "--nthreads", 1, "--no-nanny") as doomed:
        client.wait_for_workers(2, timeout=60)
        with subprocess.Popen([*program, *train_arguments, "-q", "-o", tmp_path, "--scheduler", address]) as training:
            while not any(tasks for worker, tasks in client.processing().items() if worker != survivor):
                assert training.poll() is None, "the second worker never had a task"
                time.sleep(0.005)
            doomed.kill()
    assert training.returncode == 0
    assert contents(tmp_path) == contents(trained)


@pytest.mark.parametrize(
    "command",
    [
        "align-train -s train.src -t train.tgt",
        "align-train -s train.src -t train.tgt --scheme 1^2_H^2_3^1_4^1",
        "align --model aligner -s tune.src -t tune.tgt --scores",
        "extract-phrases -s train.src -t train.tgt -a links --reordering",
        "score-phrases extract.gz -s train.src -t train.tgt -a links",
        "decode -f moses.ini tune.src --n-best 5",
        "tune -f untuned.ini -s tune.src -r tune.tgt",
    ],
)
def test_a_command_gives_the_same_bytes_on_the_cluster(smtkit, system, monkeypatch, address, client, command):
    monkeypatch.chdir(system)
    smtkit("align-train", "-s", "tune.src", "-t", "tune.tgt", "--model", "aligner")
    arguments = [argument.replace("_", " ") for argument in command.split()]
    before = sum(tasks_run(client).values())
    here, there = smtkit(*arguments), smtkit(*arguments, "--scheduler", address)
    assert (there.code, there.out) == (0, here.out), there.err
    assert sum(tasks_run(client).values()) > before


def test_an_unreachable_scheduler_gets_one_line(smtkit, train_arguments, tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        outcome = smtkit(*train_arguments, "-o", tmp_path / "system", "--scheduler", address)
    assert (outcome.code, outcome.err.count("\n")) == (1, 1)
    assert f"no Dask scheduler answers at {address}" in outcome.err
    assert not (tmp_path / "system").exists()
