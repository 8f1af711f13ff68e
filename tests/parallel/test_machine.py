import os
from pathlib import Path

import pytest

from smtkit.parallel.machine import available_cores, available_memory
from smtkit.runtime.folders import cache_folder

MEGABYTE = str(1 << 20)


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        ("0::/", {"memory.max": MEGABYTE, "cpu.max": "250000 100000"}),
        (
            "0::/slurm/job/step",
            {
                "slurm/memory.max": "9999999",
                "slurm/job/memory.max": MEGABYTE,
                "slurm/job/step/memory.max": "max",
                "slurm/job/cpu.max": "300000 100000",
                "slurm/job/step/cpu.max": "max 100000",
                "other/memory.max": "1",
            },
        ),
        (
            "4:memory:/job\n2:cpu,cpuacct:/job\n1:pids:/other",
            {
                "memory/job/memory.limit_in_bytes": MEGABYTE,
                "memory/other/memory.limit_in_bytes": "1",
                "cpu/cpu.cfs_quota_us": "-1",
                "cpu/cpu.cfs_period_us": "1000",
                "cpu/job/cpu.cfs_quota_us": "3000",
                "cpu/job/cpu.cfs_period_us": "1000",
            },
        ),
    ],
    ids=["container", "nested", "version 1"],
)
def test_the_tightest_control_group_above_the_process_decides(monkeypatch, membership, limits):
    files = {Path("/proc/self/cgroup"): membership, **{Path("/sys/fs/cgroup", name): limits[name] for name in limits}}

    def read_text(path):
        if path not in files:
            raise FileNotFoundError(path)
        return files[path] + "\n"

    with monkeypatch.context() as patch:
        patch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
        patch.setattr(Path, "read_text", read_text)
        found = available_memory(), available_cores()
    assert found == (1 << 20, 3)


def test_the_cache_is_the_first_folder_that_can_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def found(chosen, own):
        monkeypatch.setenv("SMTKIT_CACHE", str(tmp_path / chosen))
        monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / own)
        return cache_folder.__wrapped__().name

    assert found("chosen", "own") == "chosen"
    assert found("file/chosen", "own") == "own"
    assert found("file/chosen", "file/own").startswith("smtkit-cache-")
