"""The bytes that pass through the machine that runs `align-train` on a cluster."""

import os
import socket
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from benchmarks.corpora import hansards
from benchmarks.harness import print_table, run

RUNS = ((32_000, 32_000), (128_000, 32_000), (128_000, 0))


def through_the_client() -> None:
    """Megabytes to and from a scheduler with two workers on loopback."""
    import distributed

    rows = []
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False, "protocol": "tcp://"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        for pairs, sample in RUNS:
            corpus = hansards(pairs, with_gold_text=False)
            with _counting_relay(int(cluster.scheduler_address.rpartition(":")[2])) as (port, passed):
                run(f"smtkit align-train {corpus} --sample {sample} --scheduler tcp://127.0.0.1:{port} -o links")
            sizes = sum(map(os.path.getsize, corpus)), passed["out"], os.path.getsize("links"), passed["back"]
            rows.append([pairs, sample, *(size / 1e6 for size in sizes)])
    print_table("Megabytes on a cluster", ["Pairs", "`--sample`", "Text", "Sent", "Links", "Received"], rows)


@contextmanager
def _counting_relay(scheduler_port: int) -> Iterator[tuple[int, Counter[str]]]:
    """A port on loopback that leads to the scheduler, and the bytes that have gone through it each way."""
    passed: Counter[str] = Counter()
    lock = threading.Lock()

    def copy(source: socket.socket, destination: socket.socket, way: str) -> None:
        with suppress(OSError), destination:
            while data := source.recv(1 << 20):
                with lock:
                    passed[way] += len(data)
                destination.sendall(data)

    def serve(listener: socket.socket) -> None:
        with suppress(OSError):
            while True:
                client, scheduler = listener.accept()[0], socket.create_connection(("127.0.0.1", scheduler_port))
                for ends in ((client, scheduler, "out"), (scheduler, client, "back")):
                    threading.Thread(target=copy, args=ends, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, args=(listener,), daemon=True).start()
        yield listener.getsockname()[1], passed
