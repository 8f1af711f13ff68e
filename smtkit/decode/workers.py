"""A system on a cluster. Only its config travels: each worker loads the files itself, once for all weights."""

import os
import threading
from dataclasses import replace
from typing import NamedTuple

from smtkit.decode.config.settings import Config, Feature
from smtkit.decode.models import Models, model_files
from smtkit.decode.system import System, make_system
from smtkit.parallel.resources import Resources
from smtkit.runtime.errors import UsageError
from smtkit.text.stamps import Stamp, stamp_files


class RemoteSystem(NamedTuple):
    """A config with absolute paths, and the size and time of each of its files."""

    config: Config
    stamps: tuple[Stamp, ...]


def remote_system(config: Config) -> RemoteSystem:
    features = tuple(replace(feature, files=_shared_files(feature)) for feature in config.features)
    paths = [path for feature in features for path in feature.files.values()]
    return RemoteSystem(replace(config, features=features), stamp_files(paths))


def _shared_files(feature: Feature) -> dict[str, str]:
    for path in feature.files.values():
        if not os.path.isfile(path):
            raise UsageError(f"a cluster's workers cannot read {path}; put it in a file on a shared disk")
    return {key: os.path.abspath(path) for key, path in feature.files.items()}


class _Worker:
    """Keeps the latest system of this process."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._latest: tuple[RemoteSystem, System] | None = None

    def load(self, remote: RemoteSystem) -> System:
        with self._lock:
            if self._latest is None or self._latest[0] != remote:
                self._latest = remote, make_system(remote.config, self._models(remote))
            return self._latest[1]

    def _models(self, remote: RemoteSystem) -> Models:
        if self._latest is not None:
            known, system = self._latest
            if known.stamps == remote.stamps and system.models.files == model_files(remote.config):
                return system.models
        return Models(remote.config, Resources())


load_on_worker = _Worker().load
