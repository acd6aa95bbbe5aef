"""A folder with one file for each row's result."""

import os
import pickle
import zlib
from functools import lru_cache
from pathlib import Path
from typing import Any

import joblib

from skaccel._core.files import atomic_path
from skaccel._core.scope import note
from skaccel.base import NONE, Rule
from skaccel.compose._keys import step_key
from skaccel.exceptions import CacheWarning

MEMORY = (
    Rule(
        "a folder's path or a joblib.Memory",
        lambda value: isinstance(value, str | os.PathLike | joblib.Memory),
    )
    | NONE
)

_FORMAT_FOLDER = "skaccel-rows-v1"
_SMALL_BYTES = 6000  # a row of some hundreds of features


def cache_folder(memory: Any) -> Path | None:
    """Return the folder that a ``memory`` parameter names, if any."""
    location = memory.location if isinstance(memory, joblib.Memory) else memory
    return None if location is None else Path(location).expanduser()


class RowCache:
    """One step's results by row key. An entry is a CRC-32 of key and pickle, then the pickle.

    Entries appear whole, by renaming, so that runs can share a cache or be killed at any moment.
    """

    def __init__(self, folder: Path, step: Any) -> None:
        self._root = folder
        self._folder = str(folder / _FORMAT_FOLDER / step_key(step))
        self._warned = False

    def load(self, key: str) -> Any | None:
        """Return the stored values and notes, or None if it is missing or damaged."""
        path = self._path(key)
        try:
            status = os.stat(path)
            if status.st_size <= _SMALL_BYTES:
                value = _remembered(path, key, status.st_ino, status.st_mtime_ns, status.st_size)
                if value[0].dtype != object:  # containers can be edited, so are never shared
                    return value
            return _read(path, key)
        except Exception:  # whatever is wrong with an entry, computing it again is the cure
            return None

    def store(self, key: str, value: Any) -> None:
        """Store a value; if that fails, warn once and let the run go on."""
        payload = pickle.dumps(value, protocol=5)
        path = Path(self._path(key))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(path) as partial:
                partial.write_bytes(_checksum(key, payload) + payload)
        except OSError as error:
            if not self._warned:
                self._warned = True
                note(
                    CacheWarning,
                    f"Cannot write to the cache {self._root}: {error.strerror or error}. Results "
                    "are still returned, but rows that were not cached will be computed again.",
                )

    def _path(self, key: str) -> str:
        return f"{self._folder}/{key[:2]}/{key[2:]}"


def _read(path: str, key: str) -> Any:
    with open(path, "rb", buffering=0) as file:
        entry = file.read()
    if entry[:4] != _checksum(key, entry[4:]):
        raise ValueError("The entry is damaged.")
    return pickle.loads(entry[4:])


@lru_cache(maxsize=16_384)
def _remembered(path: str, key: str, *stamp: int) -> Any:
    """Read an entry once while its file stays the same, as a search asks for it in every fit."""
    return _read(path, key)


def _checksum(key: str, payload: bytes) -> bytes:
    return zlib.crc32(payload, zlib.crc32(key.encode())).to_bytes(4)
