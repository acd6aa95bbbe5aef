"""Damage gives the right samples, a warning or an error, unless the format cannot show it."""

import zipfile
from collections import Counter

import numpy as np
import pytest

from skaccel import read_epochs, read_recording
from skaccel.exceptions import DataQualityWarning
from tests.io.files import activity, write_gt3x
from tests.io.mutations import CASES, COUNTS, Trial


@pytest.mark.parametrize("name", CASES)
def test_flipped_cut_and_repeated_bytes(tmp_path, name):
    trial = Trial(name, tmp_path / "a")
    outcomes = Counter(map(trial.run, range(80)))
    assert outcomes["error"] + outcomes["warning"] > 10


# What benchmarks/studies/fuzz.py has found.


def test_gt3x_changes_that_cancel_in_a_record(tmp_path):
    log = activity(COUNTS[:90], 30)
    content = bytearray(write_gt3x(tmp_path / "a", log, 30).read_bytes())
    at = content.index(log[1]) + 20
    np.frombuffer(content, np.uint8)[at : at + 2] ^= 1
    (tmp_path / "a").write_bytes(content)
    with pytest.warns(DataQualityWarning, match="fails its checksum"):
        read_recording(tmp_path / "a")


def test_gt3x_log_that_ends_early_between_records(tmp_path):
    log = activity(COUNTS[:90], 30)
    with zipfile.ZipFile(write_gt3x(tmp_path / "a", log, 30), "a") as archive:
        archive.getinfo("log.bin").file_size = len(log[0])
        archive.comment = b"so that the index is written again"
    with pytest.warns(DataQualityWarning, match="fails its checksum"):
        assert len(read_recording(tmp_path / "a")) == 30


def test_bin_whose_header_swallows_the_first_page(tmp_path):
    content = Trial("bin", path := tmp_path / "a").content
    path.write_bytes(content[: content.index(b"Memory")] + content[content.index(b"Page Time") :])
    with pytest.warns(DataQualityWarning, match="first pages are missing"):
        assert len(read_recording(path)) == 1200


def test_agd_whose_last_page_is_damaged(tmp_path):
    content = Trial("agd", path := tmp_path / "a").content
    path.write_bytes(content[:-100])
    with pytest.raises(ValueError, match="cut off"):
        read_epochs(path)
    fewer_rows = bytearray(content)
    fewer_rows[-1024 + 4] -= 5
    path.write_bytes(fewer_rows)
    with pytest.warns(DataQualityWarning, match="database is damaged"):
        read_epochs(path)
