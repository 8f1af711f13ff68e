"""A BERT with random weights, small enough to make in a test. Each letter is a piece."""

import string

import pytest

MAX_PIECES = 64
LAYERS = 3


def make_tiny_encoder(folder, seed=0):
    """Returns the folder, or skips the test. A word's vector is mostly its spelling, so equal words are similar."""
    reason = "the extra 'encoder' is not installed"
    torch, transformers = (pytest.importorskip(name, reason=reason) for name in ("torch", "transformers"))
    letters = string.ascii_lowercase + string.digits + string.punctuation + "äöüß"
    pieces = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *letters, *(f"##{letter}" for letter in letters)]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "vocab.txt").write_text("\n".join(pieces) + "\n", encoding="utf-8")
    config = transformers.BertConfig(
        vocab_size=len(pieces),
        hidden_size=32,
        num_hidden_layers=LAYERS,
        num_attention_heads=2,
        intermediate_size=32,
        max_position_embeddings=MAX_PIECES,
    )
    torch.manual_seed(seed)
    model = transformers.BertModel(config)
    with torch.no_grad():
        model.embeddings.word_embeddings.weight *= 10
    model.save_pretrained(folder)
    transformers.BertTokenizer.from_pretrained(folder, strip_accents=False).save_pretrained(folder)
    return folder
