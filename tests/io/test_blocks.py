"""Axivity ``.cwa`` and GENEActiv ``.bin`` files."""

import bz2
import gzip
import lzma
import zipfile

import actfast
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skaccel import read_recording
from skaccel.exceptions import DataQualityWarning
from tests.io.files import START, cwa_header, cwa_sectors, outcome, write_cwa, write_geneactiv

COUNTS = np.random.default_rng(0).integers(1, 500, (2400, 3))


def sway(seconds):
    return np.column_stack([np.sin(seconds), np.cos(seconds), np.ones(len(seconds))])


@pytest.mark.parametrize("true_rate", [96.0, 100.0, 103.0])
def test_axivity_drift_keeps_true_time(tmp_path, true_rate):
    counts = np.rint(256 * sway(np.arange(16_000) / true_rate))
    recording = read_recording(write_cwa(tmp_path / "a.cwa", counts, true_rate))
    assert (recording.sample_rate, recording.start) == (100, START)
    assert len(recording) / 100 == pytest.approx(16_000 / true_rate, abs=0.05)
    assert_allclose(recording.acceleration, sway(np.arange(len(recording)) / 100), atol=0.04)


def test_geneactiv_at_a_fractional_rate(tmp_path):
    counts = np.rint(256 * sway(np.arange(60_000) * 3.5 / 300))
    recording = read_recording(write_geneactiv(tmp_path / "a.bin", counts, 85.7, 3.5))
    assert (recording.sample_rate, recording.subject) == (85.7, "007")
    assert_allclose(recording.acceleration, sway(np.arange(len(recording)) / 85.7), atol=0.003)


def test_geneactiv_notes_in_a_code_page(tmp_path):
    path = write_geneactiv(tmp_path / "a.bin", COUNTS, notes="Müller".encode("cp1252"))
    assert_array_equal(read_recording(path).acceleration * 256, COUNTS)


@pytest.mark.parametrize(
    ("write", "byte", "seconds"),
    [(write_cwa, 0xFF, 0.8), *((write_geneactiv, byte, 3) for byte in b"Z\n\xc1")],
)
def test_a_bad_byte_costs_one_block(tmp_path, write, byte, seconds):
    path = write(tmp_path / "a", COUNTS)
    content = bytearray(path.read_bytes())
    content[10_000] = byte
    path.write_bytes(content)
    with pytest.warns(DataQualityWarning, match="Damaged data was skipped in 1 "):
        recording = read_recording(path)
    ((start, stop),) = recording.info["damaged"]
    assert stop - start == pytest.approx(seconds)
    expected = COUNTS / 256
    expected[round(start * 100) : round(stop * 100)] = np.nan
    assert_array_equal(recording.acceleration, expected)


@pytest.mark.parametrize("write", [write_cwa, write_geneactiv])
def test_any_cut_or_flipped_byte(tmp_path, write):
    path = write(tmp_path / "a", COUNTS)
    content, rng = path.read_bytes(), np.random.default_rng(0)
    for at in np.r_[rng.integers(1, len(content), 30), rng.integers(1, 1100, 30)] | 1:
        path.write_bytes(content[:at])
        recording, warned = outcome(read_recording, path)
        if recording is not None:
            assert warned
            assert_array_equal(recording.acceleration * 256, COUNTS[: len(recording)])
        path.write_bytes(content[:at] + bytes([content[at] ^ 0x40]) + content[at + 1 :])
        recording, _ = outcome(read_recording, path)
        if recording is not None:
            assert np.isin(recording.acceleration * 256, COUNTS).all(axis=1).sum() >= 1800


def test_a_page_years_ahead(tmp_path):
    path = write_geneactiv(tmp_path / "a.bin", COUNTS)
    content = path.read_bytes()
    path.write_bytes(content.replace(b"2024-03-14 09:00:09", b"2034-03-14 09:00:09"))
    with pytest.warns(DataQualityWarning, match="1 blocks"):
        assert_array_equal(read_recording(path).info["damaged"], [[9, 12]])
    path.write_bytes(content.replace(b"2024-03-14 09:00:21", b"2034-03-14 09:00:21"))
    with pytest.raises(ValueError, match="max_days"):
        read_recording(path)


def actfast_samples(path):
    series = actfast.read(path, lenient=True)["timeseries"]["high_frequency"]
    return series["datetime"], series["acceleration"]


@pytest.mark.parametrize("fractions", [False, True])
@pytest.mark.parametrize("layout", ["unpacked", "packed", "AX6"])
def test_axivity_layouts_at_any_chunk_size(tmp_path, chunk_bytes, layout, fractions):
    rng = np.random.default_rng(len(layout) + fractions)
    counts = rng.integers(-511, 512, (2400, 3)) << rng.integers(0, 4, (2400, 1))
    rate = rng.choice([12.5, 25, 100, 400] if fractions else [25, 100, 400])
    path = write_cwa(tmp_path / "a", counts, rate, layout, rate=rate, fractions=fractions)
    chunk_bytes(int(rng.integers(300, 3000)))
    recording = read_recording(path)
    assert (recording.start, recording.sample_rate) == (START, rate)
    assert_array_equal(recording.acceleration, counts / (4096 if layout == "AX6" else 256))
    assert_array_equal(recording.acceleration, actfast_samples(path)[1])


@pytest.mark.parametrize(
    ("name", "block"),
    [
        ("GGIRread/ax3_testfile.cwa", 120),
        ("GGIRread/ax6_testfile.cwa", 40),
        ("skdh/ax6_sample.cwa", 40),
        ("GENEAread/TESTfile.bin", 300),
    ],
)
def test_real_files_equal_actfast_interpolated(data, name, block):
    times, samples = actfast_samples(data / "devices" / name)
    recording = read_recording(data / "devices" / name)
    assert abs(recording.start.value - times[0]) < 1000
    # It times each block by its first sample, and spaces the others at the set rate.
    known = np.r_[0 : len(times) : block, len(times) - 1]
    seconds = np.interp(np.arange(len(times)), known, (times[known] - times[0]) / 1e9)
    grid = np.arange(len(recording)) / recording.sample_rate
    expected = np.column_stack([np.interp(grid, seconds, axis) for axis in samples.T])
    assert_allclose(recording.acceleration, expected, atol=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_drift_and_gaps_against_plain_interpolation(save, monkeypatch, seed):
    monkeypatch.setattr("skaccel.io._clock.block_grid._BLOCKS_AT_ONCE", 7)
    rng = np.random.default_rng(seed)
    true_rate, lost = rng.uniform(94, 106), rng.integers(2, 27)
    sectors = cwa_sectors(COUNTS, true_rate, fractions=True)
    with pytest.warns(DataQualityWarning, match="missing in 1 places"):
        recording = read_recording(save(cwa_header() + np.delete(sectors, lost, 0).tobytes()))
    rows = np.arange(len(recording)) * true_rate / 100
    expected = np.column_stack([np.interp(rows, np.arange(2400), axis) for axis in COUNTS.T])
    known = (rows < 2320) & ((rows < 80 * (lost - 1)) | (rows > 80 * (lost + 1)))
    assert_allclose(recording.acceleration[known] * 256, expected[known], atol=1)
    gap = np.array([[lost, lost + 1]]) * 80 / true_rate
    assert_allclose(recording.info["damaged"], gap, atol=0.07)


def test_a_zero_sample_is_not_mixed_into_its_neighbours(tmp_path):
    counts = np.tile([0, 0, 256], (2400, 1))
    counts[[500, 799, 1200]] = 0
    recording = read_recording(write_cwa(tmp_path / "a", counts, 98.5, fractions=True))
    assert np.nanmin(recording.acceleration[:, 2]) == 1
    assert_allclose(recording.info["zeros"].mean(1), np.r_[500, 799, 1200] / 98.5, atol=0.015)


EARLIER = START - pd.Timedelta(days=90)


@pytest.mark.parametrize(
    ("header", "old", "where"),
    [
        ({}, {"start": EARLIER}, 30),
        ({}, {"start": START - pd.Timedelta(hours=5)}, 30),
        ({}, {"start": EARLIER}, 12),
        ({}, {"session": 5}, 30),
        ({}, {"session": 5, "start": EARLIER}, 0),
        ({}, {"start": START + pd.Timedelta(days=1), "rate": 50, "layout": "AX6"}, 30),
        ({"set_up": START - pd.Timedelta(days=2)}, {"start": EARLIER}, 0),
    ],
)
def test_left_overs_of_an_earlier_recording(save, header, old, where):
    sectors = np.insert(cwa_sectors(COUNTS), where, cwa_sectors(-COUNTS, **old)[:20], axis=0)
    with pytest.warns(DataQualityWarning, match="20 blocks .* earlier recording"):
        recording = read_recording(save(cwa_header(**header) + sectors.tobytes()))
    assert recording.start == START
    assert_array_equal(recording.acceleration * 256, COUNTS)


def test_left_overs_may_outnumber_the_recording(save):
    sectors = [cwa_sectors(COUNTS[:160], session=9), cwa_sectors(COUNTS, start=EARLIER)[2:]]
    with pytest.warns(DataQualityWarning, match="28 blocks"):
        recording = read_recording(save(cwa_header(9) + np.vstack(sectors).tobytes()))
    assert_array_equal(recording.acceleration * 256, COUNTS[:160])


def test_a_pause_is_no_left_over(save):
    later = cwa_sectors(COUNTS, start=START + pd.Timedelta(minutes=5))
    content = cwa_header(set_up=START) + cwa_sectors(COUNTS).tobytes() + later.tobytes()
    assert_array_equal(read_recording(save(content)).info["gaps"], [[24, 300]])


@pytest.mark.parametrize("write", [write_cwa, write_geneactiv])
def test_compressed(tmp_path, save, write):
    content = write(tmp_path / "a", COUNTS).read_bytes()
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("notes.txt", "hello")
        archive.writestr("P1.CWA" if write is write_cwa else "P1.bin", content)
    packed = [module.compress(content) for module in (gzip, bz2, lzma)]
    for form in [*packed, (tmp_path / "a.zip").read_bytes()]:
        assert_array_equal(read_recording(save(form)).acceleration * 256, COUNTS)
    with pytest.warns(DataQualityWarning, match="cut off"):
        recording = read_recording(save(packed[0][:-3000]))
    assert 1000 < len(recording) < 2400
    assert_array_equal(recording.acceleration * 256, COUNTS[: len(recording)])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("Subject Notes:", "Subject Notes:a\nRecorded Data\nx gain:1"),
        lambda text: text.replace("Other:\n", "", 5),
        lambda text: text.replace("Frequency:100\n", "Frequency:100,0\n"),
        lambda text: text.replace("Frequency:100\n", "Frequency:\n"),
        lambda text: text.replace("-03-", "-3-"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", " \r\r\n"),
        lambda text: text.rstrip(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
    ],
)
def test_geneactiv_as_it_may_be_saved(tmp_path, save, change):
    text = write_geneactiv(tmp_path / "a", COUNTS - 250).read_text()
    recording = read_recording(save(change(text)))
    assert (recording.start, recording.sample_rate, recording.subject) == (START, 100, "007")
    assert_array_equal(recording.acceleration * 256, COUNTS - 250)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Pages:8", "Pages:99999999999", "8 pages and its header says 99999999999"),
        ("Frequency:100 Hz", "Frequency:10 Hz", "pages state 100 Hz"),
    ],
)
def test_geneactiv_pages_win_over_the_header(tmp_path, save, old, new, message):
    text = write_geneactiv(tmp_path / "a", COUNTS).read_text()
    with pytest.warns(DataQualityWarning, match=message):
        recording = read_recording(save(text.replace(old, new)))
    assert_array_equal(recording.acceleration * 256, COUNTS)


def test_geneactiv_calibration(tmp_path, save):
    text = write_geneactiv(tmp_path / "a", COUNTS).read_text()
    path = save(text.replace("y gain:25600\ny offset:0", "y gain:25000\ny offset:-700"))
    assert_allclose(read_recording(path).acceleration[:, 1], (COUNTS[:, 1] + 7) / 250, rtol=1e-6)
    with pytest.warns(DataQualityWarning, match="calibration may be damaged"):
        read_recording(save(text.replace("y gain:25600", "y gain:2560")))
    with pytest.raises(ValueError, match="z gain is '0'"):
        read_recording(save(text.replace("z gain:25600", "z gain:0")))


def test_limits(tmp_path, save):
    later = cwa_sectors(COUNTS, start=START + pd.Timedelta(days=59))
    with pytest.raises(ValueError, match="almost all gap"):
        read_recording(save(cwa_header() + cwa_sectors(COUNTS).tobytes() + later.tobytes()))
    with pytest.raises(ValueError, match="almost all gap"):
        read_recording(write_geneactiv(tmp_path / "a", COUNTS, page_seconds=7 * 86_400))
    with pytest.raises(ValueError, match="1,000,000,000 Hz is over the limit"):
        read_recording(write_geneactiv(tmp_path / "a", COUNTS, 10**9))


def test_streams_that_would_fill_the_memory(save, monkeypatch):
    monkeypatch.setattr("skaccel.io._clock.blocks._HARMLESS_SAMPLES", 1000)
    sectors = cwa_sectors(COUNTS).tobytes()
    with pytest.raises(ValueError, match="again and again"):
        read_recording(save(gzip.compress(cwa_header() + sectors * 5)))
    with pytest.raises(ValueError, match="max_days"):
        read_recording(save(cwa_header() + sectors), max_days=1e-4)
    with pytest.raises(ValueError, match="no samples"):
        read_recording(save(cwa_header()))


def test_a_long_stretch_without_blocks(save, monkeypatch):
    monkeypatch.setattr("skaccel.io._clock.blocks._HARMLESS_BYTES", 1000)
    content = cwa_header() + cwa_sectors(COUNTS).tobytes() + bytes(3 << 20)
    with pytest.raises(ValueError, match=r"without samples.*unpack it"):
        read_recording(save(gzip.compress(content, 1)))
    with pytest.warns(DataQualityWarning, match="Damaged"):
        assert_array_equal(read_recording(save(content)).acceleration * 256, COUNTS)
