import json
import shutil
import sys

import numpy as np
import pytest

from smtkit.align.guided.pretrained import load_pretrained
from smtkit.runtime.errors import SmtkitError
from tests.tiny_encoder import MAX_PIECES, make_tiny_encoder


@pytest.fixture
def copy(tiny_encoder, tmp_path):
    return shutil.copytree(tiny_encoder, tmp_path / "copy")


def refusal(name, **options):
    with pytest.raises(SmtkitError) as caught:
        load_pretrained(name, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def configure(folder, **settings):
    path = folder / "config.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | settings))


def test_batches_of_a_cut_model_give_that_layer_of_the_whole_model(tiny_encoder):
    import torch

    whole, cut = load_pretrained(tiny_encoder), load_pretrained(tiny_encoder, depth=2 / 3)
    assert (len(cut.model.encoder.layer), cut.max_pieces) == (2, MAX_PIECES)
    rows = whole.tokenizer(["a house", "the small house", "the small houses", "a"])["input_ids"]
    states = dict(cut.hidden_states(rows, jobs=1))
    for index, row in enumerate(rows):
        with torch.no_grad():
            layers = whole.model(torch.tensor([row], device=whole.model.device), output_hidden_states=True)
        np.testing.assert_allclose(states[index], layers.hidden_states[2][0].cpu(), atol=1e-4)


def test_no_text_is_a_special_piece(tiny_encoder):
    tokenizer = load_pretrained(tiny_encoder).tokenizer
    assert tokenizer.sep_token_id not in tokenizer("[SEP]", add_special_tokens=False)["input_ids"]


def test_without_the_extra_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert "pip install 'torch>=" in refusal("any")


def test_weights_in_a_pickle_are_refused(copy):
    (copy / "model.safetensors").rename(copy / "pytorch_model.bin")
    assert "has no model.safetensors" in refusal(copy)


def test_a_models_own_code_is_not_run(copy):
    (copy / "own.py").write_text(f"open({str(copy / 'ran')!r}, 'w')")
    configure(copy, auto_map={"AutoConfig": "own.Config", "AutoModel": "own.Model"})
    assert "code of its own" in refusal(copy)
    assert not (copy / "ran").exists()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"num_hidden_layers": 4}, "weights lack"), ({"transformers_weights": "adapter_model.bin"}, "other files")],
)
def test_weights_that_are_missing_or_elsewhere_are_refused(copy, settings, cause):
    configure(copy, **settings)
    assert cause in refusal(copy)


@pytest.mark.parametrize("lost", [["config.json"], ["tokenizer.json", "vocab.txt"]])
def test_an_incomplete_folder_is_refused(copy, lost):
    for name in lost:
        (copy / name).unlink(missing_ok=True)
    assert "cannot use" in refusal(copy)


def test_a_folder_with_other_weights_is_not_the_same_revision(tiny_encoder, copy, tmp_path):
    revision = load_pretrained(tiny_encoder).revision
    assert load_pretrained(copy, revision=revision).revision == revision
    assert "not those" in refusal(make_tiny_encoder(tmp_path / "other", seed=1), revision=revision)


def test_a_missing_folder_or_network_is_named(tiny_encoder, tmp_path, monkeypatch):
    def offline(*_arguments, **_options):
        raise ConnectionError

    assert "there is no folder" in refusal(tmp_path / "absent")
    monkeypatch.setattr("huggingface_hub.snapshot_download", offline)
    assert "connect to the network" in refusal("some/model")
