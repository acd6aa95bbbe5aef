"""Each limit is refused before the memory that it guards is taken."""

import gzip
import os
import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pandas as pd
import pytest

from skaccel import read_epochs, read_recording
from skaccel.io._cohort import read_table
from skaccel.io._formats.agd import read_only_uri
from tests.io.exports import actigraph_header, awd, mtn, workbook
from tests.io.files import START, timed_table

TABLE = timed_table(500, 100)
CLEAN = TABLE.to_csv(index=False)
LONG_LINE = "7" * (1 << 20) + "x\n"
BURSTS = pd.concat([TABLE, timed_table(500, 100, START + pd.Timedelta("59D"))])
RAW_HEADER = actigraph_header(period="00:00:00", more="at 1000000000 Hz")
CASES = {
    "rate in a header": (RAW_HEADER + "0,0,1\n" * 9, "1,000,000,000 Hz.*limit of 10,000"),
    "rate of times": (TABLE.assign(time=TABLE.index).to_csv().replace("time", "t_us"), "10,000 Hz"),
    "first line": (LONG_LINE + CLEAN, "limit of 1 MiB"),
    "later line": (CLEAN * 15 + LONG_LINE + CLEAN, "limit of 1 MiB"),
    "columns": (("1," * 40_000 + "\n") * 2, "limit of 32,767"),
    "gap": (BURSTS.to_csv(), "59 days is almost all gap"),
}


@pytest.mark.parametrize("case", CASES)
def test_limits_of_tables(save, case):
    content, message = CASES[case]
    with pytest.raises(ValueError, match=message):
        read_recording(save(content))


def test_a_short_span_may_be_almost_all_gap(save):
    table = pd.concat([TABLE, timed_table(500, 100, START + pd.Timedelta("1h"))])
    assert len(read_recording(save(table.to_csv()))) == 360_500


def test_formats_that_are_read_whole(save, monkeypatch):
    with pytest.raises(ValueError, match="declares entities"):
        read_epochs(save(mtn().replace("<motionfile", "<!DOCTYPE a []><motionfile")))
    monkeypatch.setattr("skaccel.io._tables.lines.MAX_WHOLE_BYTES", 1 << 20)
    with pytest.raises(ValueError, match="limit of 1 MiB"):
        read_epochs(save(gzip.compress(awd().encode() + b"0\n" * (1 << 20))))


def test_a_far_cell_in_a_workbook(save):
    far = '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    with pytest.raises(ValueError, match="1,048,576 rows and 16,384 columns"):
        read_table(save(workbook([["a"], [1]], extra=far)))


@pytest.mark.parametrize(("kind", "message"), [("TABLE", "limit of 99 "), ("VIEW", "without")])
def test_epochs_in_an_agd(tmp_path, monkeypatch, kind, message):
    monkeypatch.setattr("skaccel.io._limits.MAX_EPOCHS", 99)
    with closing(sqlite3.connect(tmp_path / "a.agd")) as database:
        database.executescript(
            f"CREATE TABLE settings (settingName, settingValue); CREATE {kind} data AS "
            "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "
            f"SELECT i AS dataTimestamp, 0 AS axis1 FROM n {'LIMIT 100' * (kind == 'TABLE')}"
        )
    with pytest.raises(ValueError, match=message):
        read_epochs(tmp_path / "a.agd")


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (PureWindowsPath(r"\\server\share\a b.agd"), "file:////server/share/a%20b.agd"),
        (PureWindowsPath(r"C:\data\#1.agd"), "file:///C:/data/%231.agd"),
        (PurePosixPath("/data/a?.agd"), "file:///data/a%3F.agd"),
    ],
)
def test_sqlite_is_never_given_a_host(path, expected):
    assert read_only_uri(path) == f"{expected}?immutable=1"


@pytest.mark.skipif(os.name == "nt", reason="only POSIX takes two slashes for a local path")
def test_sqlite_opens_a_path_that_begins_as_a_network_share_does(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.agd")) as database:
        database.execute("CREATE TABLE t AS SELECT 7")
    share = PureWindowsPath("/" + tmp_path.as_posix(), "a.agd")
    with closing(sqlite3.connect(read_only_uri(share), uri=True)) as db:
        assert db.execute("SELECT * FROM t").fetchall() == [(7,)]
