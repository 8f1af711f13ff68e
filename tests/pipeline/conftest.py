import shutil

import pytest


@pytest.fixture(scope="session")
def small(demo, tmp_path_factory):
    """A part of the demo corpus that trains in a moment."""
    folder = tmp_path_factory.mktemp("small")
    for name, lines in (("train", 400), ("tune", 30), ("test", 20)):
        for language in ("de", "en"):
            text = (demo / f"{name}.{language}").read_bytes().splitlines(keepends=True)
            (folder / f"{name}.{language}").write_bytes(b"".join(text[:lines]))
    return folder


@pytest.fixture(scope="session")
def train_arguments(small):
    corpus = ["-s", small / "train.de", "-t", small / "train.en"]
    return ["train", *corpus, "--tune-source", small / "tune.de", "--tune-target", small / "tune.en"]


@pytest.fixture(scope="session")
def trained(smtkit, train_arguments, tmp_path_factory):
    """A system that no test changes."""
    folder = tmp_path_factory.mktemp("trained") / "system"
    outcome = smtkit(*train_arguments, "-o", folder)
    assert outcome.code == 0, outcome.err
    return folder


@pytest.fixture
def system(trained, tmp_path):
    """A copy of that."""
    return shutil.copytree(trained, tmp_path / "system")


@pytest.fixture(scope="session")
def contents():
    """Every file under a folder, with its bytes."""
    return lambda folder: {
        str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }
