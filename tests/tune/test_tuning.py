import random
import signal
import subprocess
import time

import pytest

from smtkit.decode.config.moses_ini import read_config
from smtkit.decode.config.settings import make_config
from smtkit.decode.decoder import Decoder
from smtkit.lm.training import train_language_model
from smtkit.metrics.translation.bleu_score import bleu
from smtkit.text.writing import write_text
from smtkit.tune.settings import OPTIMIZERS
from smtkit.tune.tuning import tune_weights


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A system whose first score favours the right word and whose second, more strongly, a wrong one."""
    folder, generator = tmp_path_factory.mktemp("system"), random.Random(1)
    table = []
    for word in range(20):
        table.append(f"s{word} ||| right{word} ||| {generator.uniform(0.5, 0.6)} {generator.uniform(0.01, 0.3)}")
        table.append(f"s{word} ||| wrong{word} ||| {generator.uniform(0.2, 0.3)} {generator.uniform(0.3, 0.9)}")
    write_text(folder / "table", table)
    write_text(folder / "lm", train_language_model([f"right{word} wrong{word}" for word in range(20)], order=1))
    for name in ("tune", "test"):
        sources = [" ".join(f"s{word}" for word in generator.sample(range(20), 7)) for _ in range(40)]
        write_text(folder / f"{name}.src", [*sources, ""])
        write_text(folder / f"{name}.ref", [*(line.replace("s", "right") for line in sources), ""])
    write_text(folder / "useless.ref", ["nothing like it"] * 41)
    return folder


@pytest.fixture
def arguments(folder):
    models = ["--phrase-table", folder / "table", "--lm", folder / "lm"]
    return ["tune", *models, "-s", folder / "tune.src", "-r", folder / "tune.ref", "--n-best", 20]


def bleu_of(config, folder, name):
    texts = [translation.text for translation in Decoder(config).translate_lines(folder / f"{name}.src")]
    return bleu(texts, [folder / f"{name}.ref"], tokenize="none").score


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_learns_which_score_to_trust(folder, optimizer):
    config = make_config(folder / "table", folder / "lm")
    tuned = tune_weights(config, folder / "tune.src", [folder / "tune.ref"], optimizer=optimizer, tuning_pop_limit=0)
    assert bleu_of(config, folder, "test") < 30 < 95 < bleu_of(tuned.config, folder, "test")
    assert tuned.scores[0] == pytest.approx(bleu_of(config, folder, "tune"))
    assert max(tuned.scores) == pytest.approx(bleu_of(tuned.config, folder, "tune"))


def test_keeps_weights_that_cannot_be_bettered(folder):
    config = make_config(folder / "table", folder / "lm").with_weights([1, -1, 0.2, 5, 0, 3, 0.5])
    assert tune_weights(config, folder / "tune.src", [folder / "tune.ref"], rounds=2).config == config


def test_command_takes_several_references_and_keeps_the_search(smtkit, folder, arguments):
    arguments[arguments.index("-r") + 1 : arguments.index("-r") + 2] = [folder / "useless.ref", folder / "tune.ref"]
    assert smtkit(*arguments, "--stack-size", 50, "-o", folder / "moses.ini").code == 0
    config = read_config(folder / "moses.ini")
    assert (config.search.algorithm, config.search.stack_size, config.weights[0]) == ("beam", 50, 1)
    assert bleu_of(config, folder, "test") > 95


def test_the_seed_matters_and_the_jobs_do_not(smtkit, arguments):
    assert smtkit(*arguments, "-j", 1).out == smtkit(*arguments, "-j", 3).out != smtkit(*arguments, "--seed", 1).out


def test_goes_on_after_kill_9(smtkit, program, arguments, tmp_path):
    arguments += ["--rounds", 8]
    resumable = [*arguments, "--checkpoint", tmp_path]
    with subprocess.Popen([*program, *map(str, resumable), "-q"], stdout=subprocess.DEVNULL) as process:
        while not (tmp_path / "round-1.npz").exists() and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(signal.SIGKILL)
    resumed = smtkit(*resumable)
    assert "round 1 is in the checkpoint" in resumed.err
    assert resumed.out == smtkit(*arguments).out


def test_damaged_and_stale_rounds_are_redone(smtkit, arguments, tmp_path):
    resumable = [*arguments, "--checkpoint", tmp_path]
    expected = smtkit(*resumable).out
    (tmp_path / "round-1.npz").write_bytes((tmp_path / "round-1.npz").read_bytes()[:-99])
    resumed = smtkit(*resumable)
    assert resumed.out == expected
    assert "round 1: decoding" in resumed.err
    assert "round 2 is in the checkpoint" in resumed.err
    assert "in the checkpoint" not in smtkit(*resumable, "--seed", 1).err


@pytest.mark.parametrize(
    ("source", "reference", "extra", "code", "message"),
    [
        ("s1\ns2\n", "a\n", [], 1, "has 1 line but"),
        ("\n", "a\n", [], 1, "source has no sentences"),
        ("s1\n", "\n", [], 1, "reference has no sentences"),
        ("s1\n" + "s1 " * 10_001, "a\nb\n", [], 1, "source, line 2"),
        ("s1\n", "a\n", ["--rounds", 0], 2, "rounds must be 1 or more"),
        ("s1\n", "a\n", ["--checkpoint", "/dev/null/folder"], 1, "cannot keep checkpoints"),
        ("s1\n", "a\n", ["-o", "/dev/null/moses.ini"], 1, "folder does not exist"),
    ],
    ids=range(7),
)
def test_refusals(smtkit, arguments, tmp_path, source, reference, extra, code, message):
    (tmp_path / "source").write_text(source)
    (tmp_path / "reference").write_text(reference)
    files = ["-s", tmp_path / "source", "-r", tmp_path / "reference", "-o", tmp_path / "moses.ini"]
    outcome = smtkit(*arguments[:5], *files, *extra, "-q")
    assert (outcome.code, outcome.err.count("\n")) == (code, 1)
    assert message in outcome.err
    assert not (tmp_path / "moses.ini").exists()
