import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skaccel import read_nhanes_minutes, read_recording
from skaccel.exceptions import DataQualityWarning
from skaccel.io._formats.nhanes_hours import _read_usual, open_table
from skaccel.io._options import Options
from skaccel.io._tables.samples import read_raw_table
from tests.io.files import hour_member, outcome, paxmin, paxraw, timed_table, write_tar, xport


def zipped(table):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("paxraw_d.xpt", xport(table))
    return buffer.getvalue()


FORMS = {
    "xpt": lambda table: xport(table, {"PAXDAYM": 1, "PAXDAYWM": 1, "PAXN": 4}),
    "zip": zipped,
    "csv": lambda table: table.rename(columns=str.lower).to_csv(sep=";", decimal=","),
    "parquet": lambda table: table.to_parquet(),
    "shuffled": lambda table: table.sample(frac=1, random_state=0).to_parquet(),
}


@pytest.mark.parametrize("size", [5000, 1 << 20])
@pytest.mark.parametrize("form", FORMS)
def test_paxraw(save, chunk_bytes, form, size):
    chunk_bytes(size)
    first, second = paxraw(5, weekday=1), paxraw(9, weekday=7, n_minutes=100, status=2, seed=1)
    first.loc[3, "PAXINTEN"] = 32_767
    people = read_nhanes_minutes(save(FORMS[form](pd.concat([first.drop(index=7), second]))))
    assert (people.index.name, list(people.index)) == ("SEQN", [5, 9])
    assert [f"{person.start:%a %H:%M}" for person in people] == ["Sun 00:00", "Sat 00:00"]
    assert_array_equal(people[5].values, first["PAXINTEN"].mask(first.index.isin([3, 7])))
    assert_array_equal(people[9].values, second["PAXINTEN"])
    assert [person.info["reliable"] for person in people] == [True, False]


@pytest.mark.parametrize("size", [5000, 1 << 20])
@pytest.mark.parametrize("form", FORMS)
def test_paxmin(save, chunk_bytes, form, size):
    chunk_bytes(size)
    first, second = paxmin(5, 7, 1200), paxmin(9, 2, 1439, 50, seed=1)
    first.loc[3, "PAXMTSM"], first.loc[4, "PAXQFM"] = -0.01, 2
    path = save(FORMS[form](pd.concat([first.drop(index=[240]), second])))
    people = read_nhanes_minutes(path)
    assert [f"{person.start:%a %H:%M}" for person in people] == ["Sat 20:00", "Mon 23:59"]
    invalid = first.index.isin([3, 4, 240])
    assert_array_equal(people[5].values, first["PAXMTSM"].mask(invalid))
    assert_array_equal(people[5].wear, ~invalid & (first["PAXPREDM"] != "3"))
    (one,) = read_nhanes_minutes(path, "paxmxm", seqn=[9, 77])
    assert (one.subject, one.unit) == (9, "mims")
    assert_array_equal(one.values, second["PAXMXM"])


def test_a_row_a_day(save, chunk_bytes):
    chunk_bytes(4000)
    counts = np.random.default_rng(0).integers(0, 999, (7, 1440))
    table = pd.DataFrame(counts, columns=[f"MIN{i + 1}" for i in range(1440)])
    table = pd.concat([pd.DataFrame({"SEQN": 3, "WEEKDAY": [6, 7, 1, 2, 3, 4, 5]}), table], axis=1)
    (person,) = read_nhanes_minutes(save(table.to_parquet()))
    assert person.start.day_name() == "Friday"
    assert_array_equal(person.values, counts.ravel())


def test_damaged_minutes(save):
    table = paxraw(5)
    table.loc[9, "PAXN"] = 10**9
    with pytest.warns(DataQualityWarning) as caught:
        (person,) = read_nhanes_minutes(save(xport(pd.concat([table, table[:5]]))[:-100]))
    assert_array_equal(person.values, table["PAXINTEN"].mask(table.index == 9))
    assert len(caught) == 3
    with pytest.raises(ValueError, match="lacks PAXN"):
        read_nhanes_minutes(save(table.drop(columns="PAXN").to_csv()))


START = pd.Timestamp("2000-01-08 23:59:50")
TABLE = timed_table(1600, 80, START)
MEMBERS = [hour_member(TABLE[first : first + 400]) for first in range(0, 1600, 400)]
SAMPLES = TABLE[list("xyz")].to_numpy(np.float32)
LOG = b"""DAY_OF_DATA,START_TIME,END_TIME,DATA_QUALITY_FLAG_CODE,DATA_QUALITY_FLAG_VALUE
1,23:59:51.000,23:59:51.988,COUNT_SPIKES_X,3
1,23:59:51.500,23:59:52.488,ADJACENT_INVALID,1
,,,,
1,23:59:59.500,00:00:00.488,CONTIGUOUS_IMPOSSIBLE_GRAVITY,80
2,00:00:07,00:00:07,INTERVAL_JUMP_X,1
9,10:00:00,10:01:00,ADJACENT_INVALID,1
"""


def test_archive_in_any_order_with_a_log(tmp_path):
    first, _, third, fourth = MEMBERS
    members = [
        (fourth[0] + ".gz", gzip.compress(fourth[1])),
        ("./73557_Logs.csv", LOG),
        ("./" + first[0], first[1]),
        third,
    ]
    recording = read_recording(write_tar(tmp_path / "a.tar.bz2", members))
    expected = SAMPLES.copy()
    expected[np.r_[80:200, 400:840, 1360]] = np.nan
    assert_array_equal(recording.acceleration, expected)
    assert (recording.start, recording.sample_rate, recording.subject) == (START, 80, 73557)
    assert_allclose(recording.info["flagged"], [[1, 2.5], [9.5, 10.5], [17, 17.0125]])
    assert_allclose(recording.info["gaps"], [[1, 2.5], [5, 10.5], [17, 17.0125]])
    assert recording.info["serial"] == "NEO1G00000001"


@pytest.mark.parametrize("log", [b"", LOG.splitlines()[0], LOG.splitlines()[0] + b"\n,,,,\n"])
def test_archive_with_an_empty_log(tmp_path, log):
    path = write_tar(tmp_path / "62161.tar.bz2", [*MEMBERS, ("62161_Logs.csv", log)])
    assert_array_equal(read_recording(path).acceleration, SAMPLES)


@pytest.mark.parametrize("seed", range(3))
def test_usual_hours_are_read_as_any_table_is(seed):
    rng = np.random.default_rng(seed)
    table = timed_table(200, 80, pd.Timestamp("2000-01-08 17:59:59"), seed)
    table[["x", "y"]] = rng.normal(0, 1, (200, 2)).round(seed * 2 + 1)
    table.loc[5:7, list("xyz")] = 0
    content = hour_member(table)[1].replace(b".0,", b",").replace(b"\n", b"\r\n"[seed % 2 :])
    assert _read_usual(content) is not None
    n_read = 0
    for at in [len(content), *rng.integers(0, len(content), 100)]:
        changed = (
            content[:at] + rng.choice([b"", *map(str.encode, "05-.,e:\n ")]) + content[at + 1 :]
        )
        if (quick := _read_usual(changed)) is not None:
            plain = read_raw_table(open_table(changed), Options(80, "g"))
            assert (quick.start, quick.sample_rate) == (plain.start, plain.sample_rate)
            assert_array_equal(quick.acceleration, plain.acceleration)
            assert_allclose(quick.info["zeros"], plain.info["zeros"], atol=0.002)
            n_read += 1
    assert 5 < n_read < 60


def test_archive_with_a_bad_member(tmp_path):
    members = [MEMBERS[0], (MEMBERS[1][0], b"<html>"), *MEMBERS[2:], MEMBERS[3]]
    with pytest.warns(DataQualityWarning) as caught:
        recording = read_recording(write_tar(tmp_path / "a.tar.bz2", members))
    assert_array_equal(recording.info["gaps"], [[5, 10]])
    assert len(caught) == 2


@pytest.mark.parametrize("mode", ["w:gz", "w:bz2"])
def test_archive_cut_off_or_flipped(tmp_path, mode):
    path = write_tar(tmp_path / "a.tar", MEMBERS, mode)
    content = path.read_bytes()
    for at in np.linspace(100, len(content) - 30, 8).astype(int):
        for damaged in (content[:at], content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]):
            path.write_bytes(damaged)
            recording, warned = outcome(read_recording, path)
            if recording is not None:
                assert warned or len(recording) == 1600
                assert_array_equal(recording.acceleration, SAMPLES[: len(recording)])


def test_archive_errors(tmp_path, monkeypatch):
    late = hour_member(timed_table(start=pd.Timestamp("2009-01-01")))
    with pytest.raises(ValueError, match="max_days"):
        read_recording(write_tar(tmp_path / "a.tar.bz2", [*MEMBERS, late]))
    late = hour_member(timed_table(start=pd.Timestamp("2000-03-01")))
    with pytest.raises(ValueError, match="almost all gap"):
        read_recording(write_tar(tmp_path / "a.tar.bz2", [*MEMBERS, late]))
    with pytest.raises(ValueError, match="no readable"):
        read_recording(write_tar(tmp_path / "a.tar.bz2", [("notes.txt", b"hello")]))
    monkeypatch.setattr("skaccel.io._formats.nhanes_raw._MAX_MEMBER_BYTES", 1000)
    with pytest.raises(ValueError, match="expands far beyond"):
        read_recording(write_tar(tmp_path / "a.tar.bz2", MEMBERS))


def test_steps_are_not_counts(save):
    path = save("SEQN,PAXDAY,PAXN,PAXINTEN,PAXSTEP\n7,4,1,0,0\n7,4,2,310,12\n")
    assert read_nhanes_minutes(path, "PAXSTEP")[7].unit == "steps"
