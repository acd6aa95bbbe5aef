import warnings

import pytest

from skaccel.exceptions import DataQualityWarning


@pytest.fixture(autouse=True)
def no_surprises():
    """A sound file must be read without a warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", DataQualityWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield


@pytest.fixture
def save(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def chunk_bytes(monkeypatch):
    """Set how much is read, and worked on, at a time."""

    def set_size(size):
        monkeypatch.setattr("skaccel.io._streams.CHUNK_BYTES", size)
        monkeypatch.setattr("skaccel.io._formats.xport._BLOCK_BYTES", size)
        monkeypatch.setattr("skaccel.io._tables.sources.BATCH_ROWS", size // 4)
        for module in ("_clock.rows", "_clock.grid"):
            monkeypatch.setattr(f"skaccel.io.{module}.BLOCK_ROWS", size // 4)

    return set_size
