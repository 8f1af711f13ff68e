"""The rules of a system folder, on stages that only write a word."""

import filelock
import pytest

from smtkit.pipeline.workspace import open_workspace
from smtkit.runtime.errors import DataError, SmtkitError

RECORDS = {
    1: '{"word links": "FINGERPRINT", "weights": "0"}',
    2: '{"version": 2, "stages": {"word links": "FINGERPRINT"}, "results": {}, '
    '"files": {"links": ["word links", null]}}',
}


@pytest.fixture
def build(tmp_path):
    """Runs stages given as (stage, file, word), each with the file before it as its input. Returns those that ran."""

    def call(*stages):
        ran, inputs = [], []
        with open_workspace(tmp_path / "moses.ini", [tmp_path / name for _, name, _ in stages]) as workspace:
            for stage, name, word in stages:

                def make(stage=stage, path=tmp_path / name, word=word):
                    ran.append(stage)
                    if word == "fail":
                        raise DataError("failed")
                    path.write_text(word)

                workspace.run(stage, make, inputs=inputs, outputs=[tmp_path / name], options=word)
                inputs = [tmp_path / name]
        return ran

    return call


def system(table="old", lm="old", weights="old"):
    return ("table", "table", table), ("lm", "lm", lm), ("weights", "moses.ini", weights)


def test_a_failed_run_leaves_no_system_until_all_fits_again(build, tmp_path):
    build(*system())
    (tmp_path / "moses.ini").write_text("edited")
    with pytest.raises(DataError):
        build(*system(table="new", lm="fail"))
    assert not (tmp_path / "moses.ini").exists()
    assert build(*system()) == ["table", "lm"]
    assert (tmp_path / "moses.ini").read_text() == "edited"
    assert not list(tmp_path.glob("*aside"))


def test_failed_tuning_of_unchanged_models_leaves_the_old_system(build, tmp_path):
    build(*system())
    with pytest.raises(DataError):
        build(*system(weights="fail"))
    assert (tmp_path / "moses.ini").read_text() == "old"


def test_a_stage_is_stale_once_another_wrote_its_file(build, tmp_path):
    given, held_out = ("given", "tune", "a"), ("held out", "tune", "b")
    assert [build(given), build(given), build(held_out), build(given)] == [["given"], [], ["held out"], ["given"]]
    assert (tmp_path / "tune").read_text() == "a"
    assert not list(tmp_path.glob("by-hand*"))


@pytest.mark.parametrize("name", ["lm", "moses.ini"])
def test_a_stale_file_that_was_remade_by_hand_is_kept_under_another_name(build, tmp_path, name):
    build(*system())
    for number in (1, 2):
        (tmp_path / name).write_text(f"mine {number}")
        build(*system(*[f"new {number}"] * 3))
    assert [path.read_text() for path in sorted(tmp_path.glob(f"*{name}"))] == ["mine 1", "mine 2", "new 2"]


def test_a_users_file_is_refused_before_any_work_in_a_used_folder_too(build, tmp_path):
    build(*system())
    (tmp_path / "mono").write_text("mine")
    assert build(*system()) == []
    with pytest.raises(SmtkitError, match=r"would replace .*mono"):
        build(*system(table="new"), ("mono", "mono", "new"))
    assert [(tmp_path / name).read_text() for name in ("mono", "table", "moses.ini")] == ["mine", "old", "old"]


def test_after_a_kill_only_its_own_partial_files_are_cleared_away(build, tmp_path):
    build(*system())
    (tmp_path / ".scratch").mkdir()
    for name in ("table", "table.cache", "out.txt"):
        (tmp_path / f".{name}.0123abcd.partial").touch()
    build(*system())
    assert [path.name for path in tmp_path.glob("*.partial")] == [".out.txt.0123abcd.partial"]


def test_the_lock_is_removed_only_after_its_release(tmp_path, monkeypatch):
    folder, release, present = tmp_path / "new", filelock.FileLock.release, []

    def watched(lock, *arguments, **settings):
        if lock.is_locked:
            present.append((folder / ".lock").exists())
        release(lock, *arguments, **settings)

    monkeypatch.setattr(filelock.FileLock, "release", watched)
    with pytest.raises(DataError), open_workspace(folder / "moses.ini", []):
        raise DataError("bad input")
    assert (present, folder.exists()) == ([True], False)


@pytest.mark.parametrize("version", RECORDS)
def test_a_record_of_each_version_is_understood(build, tmp_path, version):
    stage = ("word links", "links", "0-0")
    build(stage)
    record = tmp_path / ".stages.json"
    fingerprint = record.read_text().partition('"stages"')[2].split('"')[3]
    record.write_text(RECORDS[version].replace("FINGERPRINT", fingerprint))
    assert build(stage) == []
    (tmp_path / "mono.tgt").touch()
    with pytest.raises(SmtkitError, match="would replace"):
        build(("monolingual text", "mono.tgt", "new"))


@pytest.mark.parametrize(
    "damage", ["", "[]", '{"version": 2}', '{"version": 2, "stages": {}, "results": {}, "files": {"lm": 1}}']
)
def test_a_damaged_record_makes_every_stage_stale(build, tmp_path, damage):
    build(*system())
    (tmp_path / ".stages.json").write_text(damage)
    assert build(*system()) == ["table", "lm", "weights"]


def test_a_record_of_a_later_version_is_refused(build, tmp_path):
    (tmp_path / ".stages.json").write_text('{"version": 3}')
    with pytest.raises(DataError, match="upgrade smtkit"):
        build(*system())
