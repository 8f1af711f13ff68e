import random
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from smtkit.decode.config.moses_ini import read_config
from smtkit.decode.config.settings import make_config
from smtkit.decode.decoder import Decoder
from smtkit.lm.training import train_language_model
from smtkit.metrics.translation.bleu_score import bleu
from smtkit.metrics.translation.catalog import make_metric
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


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
@pytest.mark.parametrize(("metric", "perfect"), [("chrf", 100), ("ter", 0)])
def test_tunes_for_other_metrics(folder, optimizer, metric, perfect):
    config, references = make_config(folder / "table", folder / "lm"), (folder / "tune.ref").read_text().splitlines()
    settings = {"metric": metric, "optimizer": optimizer, "tuning_pop_limit": 0, "n_best": 20}
    tuned = tune_weights(config, folder / "tune.src", [references], **settings)

    def score_of(config):
        texts = [translation.text for translation in Decoder(config).translate_lines(folder / "tune.src")]
        return make_metric(metric).score(make_metric(metric).statistics(texts, [references]).sum(axis=0))

    assert (tuned.scores[0], tuned.score) == pytest.approx((score_of(config), score_of(tuned.config)))
    assert abs(tuned.score - perfect) < 5 < 30 < abs(tuned.scores[0] - perfect)


@pytest.mark.parametrize(("metric", "choice"), [("bleu", "walk"), ("ter", "walk"), ("chrf", "understandings")])
def test_the_metric_decides_what_is_learned(tmp_path, metric, choice):
    """One score favours a short right word beside a wrong one, the other a long word that is nearly right."""
    write_text(
        tmp_path / "table", ["s ||| walk x ||| 0.9 0.1", "s ||| x understandings ||| 0.1 0.9", "t ||| a ||| 1 1"]
    )
    write_text(tmp_path / "lm", train_language_model(["a"], order=1))
    config = make_config(tmp_path / "table", tmp_path / "lm").with_search(distortion_limit=0)
    tuned = tune_weights(config, ["t t t t s"], [["a a a a walk understanding"]], metric=metric, optimizer="mert")
    assert choice in Decoder(tuned.config).translate("s").text.split()


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_chrf_is_not_bought_with_padding(tmp_path, optimizer):
    short, padded, reference = "abcdefgh xxxx", "abcdefghi xxxx yyyyy", "abcdefghijkl"
    write_text(tmp_path / "table", [f"s ||| {short} ||| 0.4", f"s ||| {padded} ||| 0.6"])
    write_text(tmp_path / "lm", train_language_model([padded], order=1))
    config = make_config(tmp_path / "table", tmp_path / "lm").with_weights([1, -0.1, 0, 1, 1, 0.01])
    tuned = tune_weights(config, ["s"] * 50, [[reference] * 50], metric="chrf", optimizer=optimizer, runs=1)
    assert Decoder(tuned.config).translate("s").text == short
    assert tuned.score < tuned.scores[0]


def test_a_very_low_bleu_gets_advice(smtkit, folder, arguments):
    assert "--metric chrf" not in smtkit(*arguments, "--rounds", 2).err
    arguments[arguments.index("-r") + 1] = folder / "useless.ref"
    assert "follows noise; pass --metric chrf" in smtkit(*arguments, "--rounds", 1).err
    assert "follows noise" not in smtkit(*arguments, "--rounds", 1, "--metric", "chrf").err


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_a_lone_tunable_weight_can_take_any_size(tmp_path, optimizer):
    """The second word of a pair costs 1.1 under the fixed features, so it takes a word bonus of more than that."""
    write_text(
        tmp_path / "table", [f"s{k} ||| {e}" for k in range(6) for e in (f"a{k} ||| 1", f"a{k} b{k} ||| 0.3329")]
    )
    write_text(tmp_path / "lm", train_language_model(["a"], order=1))
    config = make_config(tmp_path / "table", tmp_path / "lm").with_weights([1, -1, 0, 1, 1, 0])
    config = replace(config, features=tuple(replace(f, tunable=f.kind == "WordPenalty") for f in config.features))
    source, reference = " ".join(f"s{k}" for k in range(6)), " ".join(f"a{k} b{k}" for k in range(6))
    tuned = tune_weights(config, [source], [[reference]], optimizer=optimizer)
    assert Decoder(tuned.config).translate(source).text == reference
    assert tuned.config.weights[1] < -1.1
    assert tuned.config.weights[2:] == config.weights[2:]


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


KILLED_IN_ROUND_2 = """
import logging, os, signal, sys
from smtkit.cli.main import run

def kill(record):
    if record.getMessage().startswith("tuning round 2"):
        os.kill(os.getpid(), signal.SIGKILL)

logging.getLogger("smtkit").addFilter(kill)
run(sys.argv[1:])
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="this signal is POSIX's")
def test_goes_on_after_kill_9(smtkit, arguments, tmp_path):
    resumable = [*arguments, "--checkpoint", tmp_path]
    killed = subprocess.run([sys.executable, "-c", KILLED_IN_ROUND_2, *map(str, resumable)], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert sorted(path.name for path in tmp_path.iterdir()) == ["round-0.npz", "round-1.npz"]
    resumed = smtkit(*resumable)
    assert "round 1 is in the checkpoint" in resumed.err
    assert "round 2: decoding" in resumed.err
    assert resumed.out == smtkit(*arguments).out


def test_only_its_own_partial_files_are_cleared_away(smtkit, arguments, tmp_path):
    own, other = tmp_path / ".round-0.npz.0123abcd.partial", tmp_path / ".out.txt.0123abcd.partial"
    own.touch()
    other.touch()
    assert smtkit(*arguments, "--rounds", 1, "--checkpoint", tmp_path).code == 0
    assert (own.exists(), other.exists()) == (False, True)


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
