import pytest

from smtkit.parallel import reduction
from smtkit.parallel.reduction import Shards, site_of
from smtkit.parallel.resources import Resources


def label(shard, mark):
    return f"{shard}{mark}"


def bracket(parts, _mark):
    return f"({' '.join(parts)})"


@pytest.fixture(scope="module", params=["one thread", "threads", "cluster"])
def site(request):
    if request.param != "cluster":
        yield site_of(Resources(jobs=1 if request.param == "one thread" else 3))
        return
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    settings = {"processes": False, "host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        site = site_of(Resources(scheduler=cluster.scheduler_address))
        yield site
        site._cluster.close()


@pytest.mark.parametrize(
    ("count", "tree"),
    [
        (0, "()"),
        (3, "(0! 1! 2!)"),
        (4, "((0! 1! 2!) (3!))"),
        (10, "(((0! 1! 2!) (3! 4! 5!) (6! 7! 8!)) ((9!)))"),
    ],
)
def test_the_tree_is_the_same_everywhere(site, monkeypatch, count, tree):
    monkeypatch.setattr(reduction, "_BRANCHES", 3)
    reads, done = [], []
    shards = Shards(lambda: reads.append(1) or range(count), list(range(count)))
    for _ in range(2):
        assert site.fetch(site.reduce(label, bracket, shards, site.keep("!"), advance=done.append)) == tree
    assert done == 2 * list(range(count))
    assert len(reads) == (1 if shards.on_cluster else 2)
