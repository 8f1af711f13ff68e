"""Real processes that are killed, starved of disk, or run at once."""

import os
import signal
import subprocess
import time

import pytest

resource = pytest.importorskip("resource", reason="these faults are POSIX's")


@pytest.fixture
def start(program, train_arguments, trained):
    """Starts `train`. Asking for `trained` first leaves the kernels compiled."""
    processes = []

    def call(folder, *options, **settings):
        command = [*program, *train_arguments, "-o", folder, *options]
        processes.append(subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8", **settings))
        return processes[-1]

    yield call
    for process in processes:
        process.kill()
        process.wait()
        process.stderr.close()


def wait_for(process, folder, pattern):
    while not any(folder.glob(pattern)):
        assert process.poll() is None, f"the run ended before {pattern} appeared"
        time.sleep(0.001)


@pytest.mark.parametrize(
    ("pattern", "kept"),
    [
        (".scratch/corpus.src", "reading the texts"),
        (".checkpoints/*/align*", "going on"),
        (".phrase-table.gz.*.partial", "phrase pairs: up to date"),
        (".checkpoints/*/round-*", "round 0 is in the checkpoint"),
    ],
)
def test_after_a_kill_the_same_command_ends_with_the_same_bytes(start, tmp_path, trained, contents, pattern, kept):
    killed = start(tmp_path)
    wait_for(killed, tmp_path, pattern)
    killed.kill()
    assert killed.wait() == -signal.SIGKILL
    assert not (tmp_path / "moses.ini").exists()
    assert kept in start(tmp_path, "-v").communicate()[1]
    assert contents(tmp_path) == contents(trained)


def test_a_second_run_in_the_same_folder_is_refused(start, tmp_path, trained, contents):
    first = start(tmp_path)
    wait_for(first, tmp_path, "train.src")
    first.send_signal(signal.SIGSTOP)
    second = start(tmp_path)
    assert (
        second.communicate()[1] == f"smtkit: another run is training in {tmp_path}; wait for it, or pass another -o\n"
    )
    assert second.returncode == 1
    first.send_signal(signal.SIGCONT)
    first.communicate()
    assert contents(tmp_path) == contents(trained)


def test_ctrl_c_ends_quietly_and_leaves_no_temporary_file(start, tmp_path):
    process = start(tmp_path, "-q", preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler))
    wait_for(process, tmp_path, ".phrase-table.gz.*.partial")
    process.send_signal(signal.SIGINT)
    assert (process.communicate()[1], process.returncode) == ("", 130)
    assert not [*tmp_path.glob("*.partial"), *tmp_path.glob(".scratch")]


def test_a_full_disk_gets_one_line_and_leaves_no_mixed_system(start, smtkit, system, contents):
    before = contents(system)
    room = len(before["lm.arpa.gz"]) // 2
    assert room > len(before["train.src"])
    process = start(
        system, "-q", "--order", "6", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert process.communicate()[1] == f"smtkit: cannot write {system / 'lm.arpa.gz'}: File too large\n"
    assert process.returncode == 1
    assert "has no moses.ini" in smtkit("translate", system).err
    assert contents(system)["lm.arpa.gz"] == before["lm.arpa.gz"]
    assert "tuning: up to date" in start(system).communicate()[1]
    assert contents(system) == before


def test_a_folder_that_cannot_be_made_gets_one_line(start, tmp_path):
    (tmp_path / "file").touch()
    process = start(tmp_path / "file" / "system")
    assert process.communicate()[1] == f"smtkit: cannot write in {tmp_path / 'file' / 'system'}: Not a directory\n"
    assert process.returncode == 1


def test_two_first_runs_at_once_succeed_and_damaged_caches_are_rebuilt(program, smtkit, demo, tmp_path):
    words = (demo / "train.en").read_text(encoding="utf-8").split()
    text = "".join(
        f"{' '.join(words[start::step][:20])}\n" for step in (1, 2, 3) for start in range(0, len(words) - 60, 10)
    )
    assert smtkit("lm-train", "-o", tmp_path / "lm.arpa", stdin=text).code == 0
    expected = smtkit("lm-score", "--lm", tmp_path / "lm.arpa", demo / "test.en").out
    (tmp_path / "lm.arpa.cache").unlink()

    def run_twice_at_once():
        command = [*program, "lm-score", "-q", "--lm", tmp_path / "lm.arpa", demo / "test.en"]
        environment = {**os.environ, "SMTKIT_CACHE": str(tmp_path / "cache")}
        processes = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) for _ in range(2)]
        return [(process.communicate()[0], process.returncode) for process in processes]

    assert run_twice_at_once() == [(expected, 0)] * 2
    caches = [tmp_path / "lm.arpa.cache", *sorted((tmp_path / "cache" / "kernels").iterdir())[:2]]
    for cache in caches:
        whole = cache.read_bytes()
        cache.write_bytes(whole[: len(whole) // 2] + bytes(len(whole) - len(whole) // 2))
    assert run_twice_at_once() == [(expected, 0)] * 2
