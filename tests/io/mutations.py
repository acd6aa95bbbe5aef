"""A small file of each binary format, ways to damage it, and what may be read from the result."""

import gzip
import lzma
import re
import sqlite3
import struct
import zipfile
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skaccel import Epochs, Recording, read_epochs, read_recording, read_xpt, write_recording
from tests.io import files

COUNTS = np.random.default_rng(0).integers(-40, 40, (2400, 3)) + np.array([0, 0, 256])
TABLE = files.timed_table(400)


def mutate(content, rng):
    """Flip, overwrite, cut or repeat bytes in one place, more often near the ends."""
    reach = min(len(content), rng.choice([300, 1500, len(content), len(content)]))
    at = int(rng.integers(reach))
    at = at if rng.random() < 0.6 else len(content) - 1 - at
    size = int(rng.choice([1, 2, 4, rng.integers(1, 100), 512, rng.integers(1, 5000)]))
    head, part, tail = content[:at], content[at : at + size], content[at + size :]
    flipped = bytes([part[0] ^ 1 << rng.integers(8)]) + part[1:]
    filled = bytes([rng.choice([0, 0x39, 0x7F, 0xFF])]) * len(part)
    middle = [flipped, flipped, flipped, filled, b"", part * int(rng.integers(2, 5)), None]
    middle = middle[rng.integers(len(middle))]
    return head if middle is None else head + middle + tail


def _parts(result):
    if isinstance(result, pd.DataFrame):
        return None, None, result.astype(str).fillna("").to_numpy()
    if isinstance(result, Epochs):
        return result.start, result.epoch_seconds, result.values
    return result.start, result.sample_rate, result.acceleration


def _same(result, right):
    ours, theirs = _parts(result), _parts(right)
    return ours[:2] == theirs[:2] and np.array_equal(ours[2], theirs[2])


def nothing(result, right, damaged, content):
    """Checksums cover all that matters."""
    return False


def anything(result, right, damaged, content):
    """Compression without a checksum spreads a change without limit."""
    return True


def lost_ends(result, right, damaged, content):
    """Whole sectors may be gone from either end."""
    first = round((result.start - right.start).total_seconds() * right.sample_rate)
    if first < 0 or len(damaged) % 512 or len(damaged) >= len(content):
        return False
    return np.allclose(result.acceleration, right.acceleration[first:][: len(result)], atol=0.3)


def other_digits(result, right, damaged, content):
    """A digit may have turned into another, or a number of the calibration have grown."""
    forms = (re.sub(rb"(?i)(?<=offset:)\d+|[0-9a-f]", b"0", text) for text in (damaged, content))
    return len(set(forms)) == 1


def other_cells(result, right, damaged, content):
    """Bytes changed in place may change as many values, and whole records may be gone."""
    ours, theirs = _parts(result)[2], _parts(right)[2]
    if len(damaged) != len(content):
        return isinstance(result, pd.DataFrame) and len(damaged) % 80 == 0
    n_changed = np.sum(np.frombuffer(damaged, "u1") != np.frombuffer(content, "u1"))
    if isinstance(result, Epochs):  # a changed time may leave a gap, or move an end
        ours, theirs = (np.unique(values[~np.isnan(values)]) for values in (ours, theirs))
        return len(np.setxor1d(ours, theirs)) <= 2 * n_changed
    return ours.size != theirs.size or np.sum(ours != theirs) <= 2 * n_changed


@dataclass(frozen=True)
class Case:
    write: Callable
    # Which changes the format cannot show.
    hides: Callable = nothing
    read: Callable = read_recording
    # Wraps the damaged bytes in sound checksums, so that the damage reaches the parser within.
    seal: Callable = lambda path, content: path.write_bytes(content)


def _log(kind):
    notes = [
        files.record(6, 0, b'{"UsedUtc":true,"UtcOffset":"-05:00:00"}'),
        files.record(21, 0, struct.pack("<HHIHHI", 0, 55, 0x09400000, 1, 2, 4)),
    ]
    log = files.activity(COUNTS[:600], 30, kind)
    log[8:12] = [files.record(3, 8, b"\x08"), files.record(3, 12, b"\x09")]
    return b"".join(notes + log)


def _gt3x(path, content, member="log.bin", **more):
    files.write_gt3x(path, content, 30, member, zipfile.ZIP_DEFLATED, **more)


def _agdc(path):
    facts = {"Serial_Number": "CPW1", "Acceleration_Scale": 1}
    log = files.activity(COUNTS[:600], 30, 27)
    _gt3x(path, log, calibration=files.watch_calibration(30), **facts)


def _seal_sectors(path, content):
    words = np.frombuffer(content[1024:][: len(content[1024:]) // 512 * 512], "<u2")
    words = words.reshape(-1, 256).copy()
    words[:, 255] -= words.sum(axis=1, dtype=np.uint16)
    path.write_bytes(content[:1024] + words.tobytes())


def _compressed(write, module):
    return lambda path: path.write_bytes(module.compress(write(path, COUNTS).read_bytes()))


def _archive(path, mode):
    log = b"DAY_OF_DATA,START_TIME,END_TIME,DATA_QUALITY_FLAG_CODE\n9,10:00:00,10:01:00,X\n"
    hours = [files.hour_member(TABLE[first : first + 200]) for first in (200, 0)]
    files.write_tar(path, [*hours, ("7_Logs.csv", log)], mode)


def _agd(path):
    ticks = (files.EPOCH + 60 * np.arange(300)) * 10**7 + 621_355_968_000_000_000
    with closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            "PRAGMA page_size = 1024; CREATE TABLE settings (settingName, settingValue);"
            "INSERT INTO settings VALUES ('epochlength', '60');"
            "CREATE TABLE data (dataTimestamp INTEGER, axis1 REAL, axis2 REAL)"
        )
        rows = zip(ticks.tolist(), range(1000, 1300), range(300), strict=True)
        database.executemany("INSERT INTO data VALUES (?, ?, ?)", rows)


def _xport(path):
    path.write_bytes(files.xport(files.paxmin(5, n_minutes=40).iloc[:, :7], {"PAXDAYM": 1}))


CASES = {
    "gt3x": Case(lambda path: _gt3x(path, _log(0))),
    "stored gt3x": Case(lambda path: files.write_gt3x(path, _log(26), 30)),
    "old gt3x": Case(lambda path: _gt3x(path, files.pack12(COUNTS), "activity.bin")),
    "agdc": Case(_agdc),
    "log.bin": Case(lambda path: path.write_bytes(_log(26)), anything, seal=_gt3x),
    "cwa": Case(lambda path: files.write_cwa(path, COUNTS), lost_ends),
    "packed cwa": Case(lambda path: files.write_cwa(path, COUNTS, 98.5, "packed"), lost_ends),
    "AX6 sectors": Case(
        lambda path: files.write_cwa(path, COUNTS[:480], 101, "AX6", fractions=True),
        anything,
        seal=_seal_sectors,
    ),
    "cwa.gz": Case(_compressed(files.write_cwa, gzip)),
    "bin": Case(lambda path: files.write_geneactiv(path, COUNTS[:1500]), other_digits),
    "bin.xz": Case(_compressed(files.write_geneactiv, lzma)),
    "tar.bz2": Case(lambda path: _archive(path, "w:bz2")),
    "tar": Case(lambda path: _archive(path, "w"), anything),
    "own Parquet": Case(
        lambda path: write_recording(Recording(COUNTS / 256, 30, files.START), path)
    ),
    "Parquet": Case(TABLE.to_parquet, anything),
    "agd": Case(_agd, other_cells, read_epochs),
    "XPORT": Case(_xport, other_cells, read_xpt),
}


class Trial:
    """Damages one format's file by seed, and checks what is read."""

    def __init__(self, name, path):
        self.case, self.path = CASES[name], path
        self.case.write(path)
        self.content = path.read_bytes()
        self.case.seal(path, self.content)
        self.right = self.case.read(path)

    def run(self, seed):
        """Return the kind of outcome; raise unless it is one of those allowed."""
        damaged = mutate(self.content, np.random.default_rng(seed))
        self.case.seal(self.path, damaged)
        result, warned = files.outcome(self.case.read, self.path)
        if result is None or warned:
            return "warning" if warned else "error"
        if _same(result, self.right):
            return "right"
        assert self.case.hides(result, self.right, damaged, self.content), f"silent, seed {seed}"
        return "cannot show"
