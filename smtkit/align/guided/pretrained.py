"""A pretrained encoder from the Hugging Face hub or a folder. Only this module imports PyTorch and Transformers.

A model is data here: its weights come from safetensors files alone, and code that comes with it is never run.
"""

import hashlib
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from logging import INFO
from pathlib import Path
from typing import Any

from smtkit.runtime.arrays import Float32Array
from smtkit.runtime.errors import DataError, SmtkitError
from smtkit.runtime.extras import how_to_install
from smtkit.runtime.report import log, progress

_WEIGHTS = "model*.safetensors"
_FILES = [
    _WEIGHTS,
    "*config.json",
    "*.index.json",
    "tokenizer.json",
    "*tokens*.json",
    "vocab.*",
    "merges.txt",
    "*.model",
]
_MAX_PIECES = 512
_BATCH_PIECES = {"cpu": 1024, "cuda": 16384, "mps": 4096}
_LEAST_FILL = 0.85  # A batch ends before a row that would need more padding than this leaves.
_SETTINGS = threading.RLock()  # PyTorch's threads and the libraries' logging are set for the whole process.


@dataclass(frozen=True)
class Pretrained:
    name: str
    """On the hub, or the absolute path of a folder."""
    revision: str
    """The hub's commit, or a digest of the folder's weights."""
    folder: Path
    tokenizer: Any
    model: Any
    max_pieces: int
    """In one row, with the special pieces round it."""

    def hidden_states(self, rows: Sequence[Sequence[int]], jobs: int) -> Iterator[tuple[int, Float32Array]]:
        """The index of each row of piece numbers, and a vector for each of its pieces. The longest rows come first."""
        torch, device = import_module("torch"), self.model.device
        for batch in _batches_by_length([len(row) for row in rows], _BATCH_PIECES[device.type]):
            pieces = torch.full((len(batch), len(rows[batch[0]])), self.tokenizer.pad_token_id or 0)
            mask = torch.zeros_like(pieces)
            for place, index in enumerate(batch):
                pieces[place, : len(rows[index])] = torch.tensor(rows[index])
                mask[place, : len(rows[index])] = 1
            with _threads(torch, jobs), torch.inference_mode():
                try:
                    output = self.model(input_ids=pieces.to(device), attention_mask=mask.to(device))
                except (RuntimeError, ValueError, TypeError, IndexError) as error:
                    raise SmtkitError(f"the encoder {self.name} failed on {device}: {_first_line(error)}") from None
                states = output.last_hidden_state.cpu().numpy()
            yield from ((index, states[place, : len(rows[index])]) for place, index in enumerate(batch))


def load_pretrained(name: str | os.PathLike[str], *, revision: str | None = None, depth: float = 1.0) -> Pretrained:
    """With only the first `depth` of its layers, and on a GPU if there is one."""
    try:
        torch, transformers = import_module("torch"), import_module("transformers")
    except ImportError:
        raise SmtkitError(f"an encoder needs PyTorch and Transformers; {how_to_install('encoder')}") from None
    with progress("loading the encoder"):
        with _quiet(transformers, bars=log.isEnabledFor(INFO) and sys.stderr.isatty()):
            name, folder, revision = _locate(os.fspath(name), revision)
        try:
            with _quiet(transformers, bars=False):
                tokenizer, model = _read(torch, transformers, folder, depth)
        except MemoryError:
            raise
        except Exception as error:  # The libraries have many classes for a folder that they cannot use.
            raise DataError(f"cannot use {name} as an encoder: {_first_line(error)}") from None
    device = "cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu"
    # RoBERTa and its kin keep their first two positions for padding.
    positions = getattr(model.config, "max_position_embeddings", _MAX_PIECES)
    positions -= 2 * (getattr(getattr(model, "embeddings", None), "padding_idx", None) is not None)
    max_pieces = min(tokenizer.model_max_length, positions, _MAX_PIECES)
    return Pretrained(name, revision, folder, tokenizer, model.to(device).eval(), max_pieces)


def _locate(name: str, revision: str | None) -> tuple[str, Path, str]:
    is_folder = os.path.isdir(name)
    folder = Path(name).resolve() if is_folder else _download(name, revision)
    weights = sorted(folder.glob(_WEIGHTS))
    if not weights:
        raise DataError(f"{name} has no model.safetensors; weights in other forms can hold code, so convert them first")
    if not is_folder:
        return name, folder, folder.name
    digest = _digest(weights)
    if revision not in (None, digest):
        raise DataError(f"the weights in {name} are not those that the aligner was trained with; train it again")
    return str(folder), folder, digest


def _download(name: str, revision: str | None) -> Path:
    hub, errors = import_module("huggingface_hub"), import_module("huggingface_hub.errors")
    try:
        return Path(hub.snapshot_download(name, revision=revision, allow_patterns=_FILES))
    except errors.HFValidationError:
        raise DataError(f"there is no folder {name}, and no model on the Hugging Face hub has such a name") from None
    except Exception as error:  # Each HTTP library has classes of its own.
        responses = [getattr(cause, "response", None) for cause in (error, error.__cause__)]
        if any(getattr(response, "status_code", None) in (401, 403, 404) for response in responses):
            raise DataError(
                f"{name} is neither a folder nor a model that the Hugging Face hub will give out; "
                "check the name, and set HF_TOKEN if it is private"
            ) from None
        raise SmtkitError(
            f"cannot download {name} from the Hugging Face hub ({type(error).__name__}); "
            "connect to the network once, or name a folder that holds the model"
        ) from None


def _digest(paths: list[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        try:
            with path.open("rb") as stream:
                while chunk := stream.read(1 << 20):
                    digest.update(chunk)
        except OSError as error:
            raise DataError(f"cannot read {path}: {error.strerror}") from None
    return digest.hexdigest()


def _read(torch: Any, transformers: Any, folder: Path, depth: float) -> tuple[Any, Any]:
    safely = {"local_files_only": True, "trust_remote_code": False}
    if not (folder / "config.json").is_file():
        raise ValueError("it has no config.json")
    settings, _ = transformers.PretrainedConfig.get_config_dict(folder, local_files_only=True)
    if "auto_map" in settings:
        raise ValueError("it needs code of its own, which smtkit never runs; choose a model such as BERT or XLM-R")
    if "transformers_weights" in settings or (folder / "adapter_config.json").exists():
        raise ValueError("it takes weights from other files than model.safetensors; save it again as one model")
    config = transformers.AutoConfig.from_pretrained(folder, **safely)
    if config.is_encoder_decoder:
        raise ValueError("it has a decoder too; choose a model such as BERT or XLM-R")
    config.num_hidden_layers = max(round(depth * config.num_hidden_layers), 1)
    tokenizer = transformers.AutoTokenizer.from_pretrained(folder, split_special_tokens=True, **safely)
    if len(tokenizer) <= len(tokenizer.all_special_ids):
        raise ValueError("it has no tokenizer.json")
    model, report = transformers.AutoModel.from_pretrained(
        folder, config=config, use_safetensors=True, dtype=torch.float32, output_loading_info=True, **safely
    )
    if missing := sorted(key for key in report["missing_keys"] if not key.startswith("pooler.")):
        raise ValueError(f"its weights lack {missing[0]}")
    return tokenizer, model


def _batches_by_length(lengths: list[int], size: int) -> Iterator[list[int]]:
    batch: list[int] = []
    for index in sorted(range(len(lengths)), key=lambda index: -lengths[index]):
        if batch and ((len(batch) + 1) * lengths[batch[0]] > size or lengths[index] < _LEAST_FILL * lengths[batch[0]]):
            yield batch
            batch = []
        batch.append(index)
    if batch:
        yield batch


@contextmanager
def _threads(torch: Any, jobs: int) -> Iterator[None]:
    with _SETTINGS:
        before = torch.get_num_threads()
        torch.set_num_threads(jobs)
        try:
            yield
        finally:
            torch.set_num_threads(before)


@contextmanager
def _quiet(transformers: Any, *, bars: bool) -> Iterator[None]:
    """Loading reports every layer that is left out, and draws bars even in a log."""
    logging, hub_logging = transformers.logging, import_module("huggingface_hub.utils.logging")
    with _SETTINGS:
        levels, had_bars = (logging.get_verbosity(), hub_logging.get_verbosity()), logging.is_progress_bar_enabled()
        logging.set_verbosity(logging.CRITICAL)
        hub_logging.set_verbosity(logging.CRITICAL)
        if not bars:
            logging.disable_progress_bar()
        try:
            yield
        finally:
            logging.set_verbosity(levels[0])
            hub_logging.set_verbosity(levels[1])
            if had_bars:
                logging.enable_progress_bar()


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
