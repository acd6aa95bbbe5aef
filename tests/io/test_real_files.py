"""Every real file, against the vendor's export or another project's answer."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skaccel import read_epochs, read_nhanes_minutes, read_recording, read_xpt
from skaccel.exceptions import DataQualityWarning

TAS = "read.gt3x/TAS1H30182785_2019-09-17"


@pytest.mark.parametrize(
    ("name", "export", "n_samples"),
    [
        ("pygt3x/neo.gt3x", "pygt3x/neo.csv", 18_004),
        (f"{TAS}.gt3x", f"{TAS}.csv.gz", 215_900),
        ("AGread/example.gt3x", "AGread/exampleRAW.csv", 10_800),
    ],
)
def test_gt3x_equals_actilife(data, name, export, n_samples):
    answer = pd.read_csv(data / "devices" / export, skiprows=10).to_numpy(np.float32, copy=True)
    answer[(answer == 0).all(axis=1)] = np.nan
    ours, text = (read_recording(data / "devices" / file) for file in (name, export))
    assert_array_equal(ours.acceleration[:n_samples], answer[:n_samples])
    assert_array_equal(text.acceleration, answer)
    assert np.isnan(answer[n_samples:]).all()
    assert (ours.start, ours.sample_rate) == (text.start, text.sample_rate)
    for fact in ("serial", "dynamic_range"):
        assert ours.info[fact] == text.info[fact]
    assert_allclose(ours.info["idle_sleep"][:5], text.info["idle_sleep"], atol=0.05)


@pytest.mark.parametrize(
    ("name", "rate", "start", "seconds"),
    [
        ("devices/GGIR/actigraph_testfile.gt3x", 30, "2020-08-26 10:09", 1768),
        ("devices/pygt3x/ISM_Enabled.gt3x", 30, "2021-03-19 15:57", 300),
        ("reference/mims/example_actigraph.gt3x", 60, "2024-04-30 14:53", 81),
        ("devices/GENEAread/TESTfile.bin", 100, "2012-05-23 16:47:50", 312),
        ("devices/GGIRread/ax3_testfile.cwa", 100, "2019-02-26 10:55:06", 176),
        ("devices/GGIRread/ax6_testfile.cwa", 100, "2019-12-23 21:04:06.7", 114.3),
        ("devices/MIMSunit/actigraph_no_timestamp.csv", 40, "2018-06-14 11:27", 124.725),
    ],
)
def test_devices(data, name, rate, start, seconds):
    recording = read_recording(data / name)
    assert recording.sample_rate == rate
    assert abs(recording.start - pd.Timestamp(start)) < pd.Timedelta("1ms")
    assert len(recording) / rate == pytest.approx(seconds, abs=0.02)
    assert np.isfinite(recording.acceleration).all()


@pytest.mark.parametrize(
    ("name", "rate", "options"),
    [
        ("devices/MIMSunit/mhealth.csv", 80, {}),
        ("devices/sleeppy/test_geneactiv.csv", 100, {"skiprows": 100, "header": None}),
        ("reference/mims/actigraph_interpolation_r_version.csv", 100, {}),
        ("reference/counts_100hz/sampleXYZ.parquet", 100, None),
    ],
)
def test_timed_tables_are_unchanged(data, name, rate, options):
    path = data / name
    table = pd.read_parquet(path) if options is None else pd.read_csv(path, **options)
    recording = read_recording(path)
    assert recording.sample_rate == rate
    assert_allclose(recording.acceleration, table.iloc[:, 1:4], rtol=1e-6)


def test_a_filtered_signal_lacks_gravity(data):
    path = data / "reference" / "mims" / "mims_butterworth_filtered_data.csv"
    with pytest.warns(DataQualityWarning, match="gravity is missing"):
        recording = read_recording(path)
    assert_allclose(recording.acceleration, pd.read_csv(path).iloc[:, 1:4], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "rate", "n_samples", "first", "tolerance"),
    [
        ("MIMSunit/activpal3.csv", 20, 5000, [-0.23, 0.20, -1.08], 0.02),
        ("empatica/ACC.csv", 32, 117_156, [-0.53125, -0.359375, 0.703125], 0),
        ("sensor_logger/WristMotion.csv", 100, 2947, [-0.2359, -0.4351, -0.8587], 1e-4),
    ],
)
def test_exports_of_samples(data, name, rate, n_samples, first, tolerance):
    recording = read_recording(data / "devices" / name)
    assert (recording.sample_rate, len(recording)) == (rate, n_samples)
    assert_allclose(recording.acceleration[0], first, atol=tolerance)


@pytest.mark.parametrize(
    ("name", "n_epochs", "seconds", "start", "total"),
    [
        ("pyActigraphy/example_01.AWD", 18_401, 60, "1918-01-23 13:58", 2_596_555),
        ("pyActigraphy/test_sample_rpx_eng.csv", 20_160, 30, "2015-07-04 09:45", 3_780_329),
        ("pyActigraphy/test_sample_rpx_fr.csv", 11_581, 60, "2015-02-04 11:45", 210_821),
        ("pyActigraphy/test_sample.mtn", 5978, 5, "2018-05-23 17:30", 109_065),
        ("GGIR/Actiwatch.csv", 860, 15, "2019-11-23 06:00", 4589),
        ("GGIR/Actiwatch.AWD", 329, 60, "2009-10-01 17:00", 108_864),
        ("MIMSunit/enmo.csv", 499, 5, "2018-06-14 11:20", 499 * 11.19),
    ],
)
def test_exports_of_epochs(data, name, n_epochs, seconds, start, total):
    epochs = read_epochs(data / "devices" / name)
    assert (len(epochs), epochs.epoch_seconds) == (n_epochs, seconds)
    assert epochs.start == pd.Timestamp(start)
    assert np.nansum(epochs.values) == pytest.approx(total, abs=0.5)


def test_biobank_that_was_cut_short(data):
    with pytest.warns(DataQualityWarning, match="spans 120960 epochs, but it holds 502"):
        epochs = read_epochs(data / "devices" / "GGIR" / "ukbiobank.csv")
    assert (epochs.unit, epochs.start) == ("enmo", pd.Timestamp("2014-12-08 10:00"))
    assert epochs.values.mean() == pytest.approx(1.697, abs=5e-4)


def test_idle_sleep(data):
    recording = read_recording(data / "wrist" / "idle_sleep_14h.gt3x")
    assert recording.start == pd.Timestamp("2019-05-06 06:38:38")  # its times are UTC
    assert len(recording.info["idle_sleep"]) == 492
    assert not len(recording.info["gaps"])
    for start, stop in (recording.info["idle_sleep"] * 30).astype(int):
        assert (recording.acceleration[start:stop] == recording.acceleration[start - 1]).all()


def test_agdc_equals_its_calibrated_export(data):
    folder = data / "devices" / "pygt3x"
    recording = read_recording(folder / "WRIST_rawLSB_032Hz_test.agdc")
    answer = pd.read_csv(folder / "WRIST_rawCalibrated_032Hz.csv", skiprows=10)
    assert (recording.start, recording.sample_rate) == (pd.Timestamp("2017-11-01 11:45"), 32)
    assert_allclose(recording.acceleration, answer, rtol=1e-6)


def test_old_gt3x_that_turns_to_zeros(data):
    recording = read_recording(data / "devices" / "nhanes_gt3x_format" / "sample.gt3x")
    assert np.isfinite(recording.acceleration[:2536]).all()
    assert np.isnan(recording.acceleration[2536:]).all()
    assert_allclose(recording.info["zeros"] * 30, [[2536, len(recording)]])


def test_geneactiv_equals_skdh(data):
    answer = np.load(data / "devices" / "skdh" / "gnactv_data.npz")
    recording = read_recording(data / "devices" / "skdh" / "gnactv_sample.bin")
    slots = np.rint((answer["time"] - recording.start.timestamp()) * 50).astype(int)
    assert_allclose(recording.acceleration[slots], answer["accel"], atol=1e-4)
    assert_allclose(recording.info["gaps"], [[6, 6.5]])


def agreement(ours, theirs):
    """Correlate means over 0.2 s, since other programs time each block only to a whole sample."""
    means = [np.convolve(values, np.ones(20), "valid") for values in (ours, theirs)]
    return np.corrcoef(means)[0, 1]


def test_axivity_follows_skdh(data):
    answer = np.load(data / "devices" / "skdh" / "ax6_data.npz")
    recording = read_recording(data / "devices" / "skdh" / "ax6_sample.cwa")
    times = recording.start.timestamp() + np.arange(len(recording)) / 100
    assert abs(times[[0, -1]] - answer["time"][[0, -1]]).max() < 0.01
    for ours, theirs in zip(recording.acceleration.T, answer["accel"].T, strict=True):
        assert agreement(ours, np.interp(times, answer["time"], theirs)) > 0.99


@pytest.mark.parametrize(
    ("name", "export"), [("ax3", "unix_timestamps"), ("ax6", "formatted_timestamps")]
)
def test_axivity_follows_its_own_export(data, name, export):
    device = read_recording(data / "devices" / "GGIRread" / f"{name}_testfile.cwa")
    text = read_recording(data / "devices" / "GGIR" / f"{name}_testfile_{export}.csv")
    assert text.sample_rate == 100
    assert abs(text.start - device.start) < pd.Timedelta("10ms")
    assert_allclose(text.acceleration[0], device.acceleration[0], atol=1e-6)
    assert_allclose(text.acceleration.mean(0), device.acceleration[: len(text)].mean(0), atol=0.005)


def test_geneactiv_cut_off_at_a_fractional_rate(data):
    with pytest.warns(DataQualityWarning, match="GENEActiv_testfile.bin.*cut off"):
        recording = read_recording(data / "devices" / "GGIRread" / "GENEActiv_testfile.bin")
    assert recording.sample_rate == 85.7
    assert len(recording) / 85.7 == pytest.approx(5031 / 300 * 3.5, abs=0.02)
    assert np.isfinite(recording.acceleration).all()


def test_wisdm(data, tmp_path):
    path = data / "wrist" / "wisdm_watch.parquet"
    with pytest.raises(ValueError, match=r"wisdm_watch.*several people"):
        read_recording(path, unit="m/s2")
    people = pd.read_parquet(path, filters=[("subject", "in", [1600, 1620])])
    for _, stretch in people.groupby(["subject", "activity"], observed=True):
        stretch[["x", "y", "z", "timestamp_ns"]].to_parquet(tmp_path / "one.parquet")
        recording = read_recording(tmp_path / "one.parquet", unit="m/s2")
        assert recording.start is None
        assert 20 <= recording.sample_rate < 50
        seconds = np.ptp(stretch["timestamp_ns"]) / 1e9
        assert len(recording) / recording.sample_rate == pytest.approx(seconds, abs=0.1)
        assert np.isnan(recording.acceleration).mean() < 0.01
        assert_allclose(recording.acceleration[0] * 9.80665, stretch.iloc[0, 3:].tolist(), 1e-5)


@pytest.mark.parametrize(
    ("name", "seconds", "start"),
    [
        ("wrist/free_living_21h_1s_counts.agd", 1, "2023-04-24 15:02"),
        ("reference/wear/day01.agd", 10, "2012-06-27 10:54"),
    ],
)
def test_agd(data, name, seconds, start):
    with closing(
        sqlite3.connect(f"{(data / name).resolve().as_uri()}?immutable=1", uri=True)
    ) as db:
        answer = pd.read_sql("SELECT axis1 FROM data", db)
    epochs = read_epochs(data / name)
    assert (epochs.epoch_seconds, epochs.start) == (seconds, pd.Timestamp(start))
    assert_array_equal(epochs.values, answer["axis1"])


@pytest.mark.parametrize("column", [None, "Axis 2", "z", "steps", "vm"])
def test_agd_equals_its_export(data, column):
    database, text = (
        read_epochs(data / "devices" / "AGread" / f"example1sec.{ending}", column)
        for ending in ("agd", "csv")
    )
    assert database.start == text.start
    assert text.values.any()
    assert_allclose(database.values, text.values, atol=0.005)


@pytest.mark.parametrize(
    ("name", "seconds", "start", "column"),
    [
        ("GGIRread/ActiGraph13.csv", 15, "2013-08-26 09:00", 0),
        ("GGIRread/ActiGraph13_timestamps_headers.csv", 1, "2017-09-12 15:00", "axis1"),
        ("arctools/TAS1D47140221_2019-04-11_60sec.csv", 60, "2019-01-30 14:15", "Axis1"),
    ],
)
def test_actilife_epochs(data, name, seconds, start, column):
    answer = pd.read_csv(data / "devices" / name, skiprows=10, header=0 if column else None)
    epochs = read_epochs(data / "devices" / name)
    assert (epochs.epoch_seconds, epochs.start) == (seconds, pd.Timestamp(start))
    assert_array_equal(epochs.values, answer[column])


def test_reference_epochs(data):
    path = data / "reference" / "mims" / "mims_example_full_run.csv"
    mims = read_epochs(path)
    assert (mims.unit, mims.epoch_seconds) == ("mims", 1)
    assert_allclose(mims.values, pd.read_csv(path)["MIMS_UNIT"])
    path = data / "reference" / "counts_100hz" / "sampleCounts.parquet"
    with pytest.raises(ValueError, match="column="):
        read_epochs(path)
    counts = read_epochs(path, "ActiLife_y_counts")
    assert_array_equal(counts.values, pd.read_parquet(path)["ActiLife_y_counts"])


def test_xpt_equals_the_cdc_table(data):
    answer = pd.read_csv(data / "nhanes" / "tables" / "BMX_G.csv.xz", dtype=float)
    pd.testing.assert_frame_equal(read_xpt(data / "nhanes" / "BMX_G.XPT"), answer, check_exact=True)


def test_paxraw_equals_the_wide_table(data):
    long = read_nhanes_minutes(data / "nhanes" / "paxraw_d_first20.parquet")
    with pq.ParquetFile(data / "nhanes" / "counts_2005_06.parquet") as file:
        wide = next(file.iter_batches(140)).to_pandas()
    assert len(long) == 20
    for seqn, days in wide.groupby("SEQN"):
        assert_array_equal(long[seqn].values, days.loc[:, "MIN1":].to_numpy().ravel())
        assert (long[seqn].start.day_of_week + 1) % 7 + 1 == days["WEEKDAY"].iloc[0]


@pytest.mark.parametrize("seqn", [73557, 73558, 73559])
def test_paxmin_starts_as_the_cdc_says(data, seqn):
    header = pd.read_csv(data / "nhanes" / "tables" / "PAXHD_H.csv.xz", index_col=0).loc[seqn]
    path = data / "nhanes" / "paxmin_h" / f"{seqn}.csv.gz"
    table, epochs = pd.read_csv(path), read_nhanes_minutes(path)[seqn]
    assert f"{epochs.start:%H:%M:%S}" == header["PAXFTIME"]
    assert (epochs.start.day_of_week + 1) % 7 + 1 == header["PAXFDAY"]
    valid = (table["PAXMTSM"] >= 0) & (table["PAXQFM"] < 0.5)
    assert_allclose(epochs.values, table["PAXMTSM"].where(valid).round(6), rtol=1e-9)
    assert_array_equal(epochs.wear, valid & (table["PAXPREDM"] != "b'3'"))
