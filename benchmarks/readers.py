"""Speed of the readers beside their peers, on simulated files."""

import bz2
import io
import struct
import tarfile
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.harness import best_seconds, peer, report_speed
from skaccel import Recording, read_recording, read_xpt, write_recording
from skaccel.datasets import make_recording
from tests.io import files

RATE = 80
PAXMIN_PEOPLE, PAXMIN_MINUTES = 7776, 11_529


def simulated_counts(hours, rate=RATE):
    """Return counts of 1/256 g: one simulated day, over and over."""
    day = make_recording(min(hours, 24), rate, random_state=0).acceleration
    return np.tile(np.rint(day * 256).astype(np.int16), (-(-hours // 24), 1))


def write_gt3x(path, counts, kind=0):
    # actfast needs the scale and rate as parameters, and reads only the packed kind of record.
    parameters = files.record(21, 0, struct.pack("<HHIHHI", 0, 55, 0x09400000, 1, 10, RATE))
    return files.write_gt3x(path, [parameters, *files.activity(counts, RATE, kind)], RATE)


def write_old_gt3x(path, counts):
    parts = [files.pack12(part) for part in np.array_split(counts, len(counts) // 288_000)]
    return files.write_gt3x(path, parts, RATE, "activity.bin", zipfile.ZIP_DEFLATED)


def hours_as_text(counts, timed=True):
    """Yield each hour's rows; the first hour's values stand for all, to save time."""
    values = pa.table(list(np.round(counts[: 3600 * RATE] / 256, 3).T), list("xyz"))
    if timed:
        steps = pd.to_timedelta(np.arange(3600 * RATE) * 1000 // RATE, unit="ms")
        values = values.add_column(0, "t", pa.array((files.START + steps).as_unit("ms")))
    pyarrow.csv.write_csv(
        values, buffer := io.BytesIO(), pyarrow.csv.WriteOptions(include_header=False)
    )
    for hour in range(len(counts) // (3600 * RATE)):
        time = files.START + pd.Timedelta(hours=hour)
        old, new = (f"{stamp:%Y-%m-%d %H}:".encode() for stamp in (files.START, time))
        yield buffer.getvalue().replace(old, new)


def write_csv(path, counts, timed=True, skip_hour=None):
    with path.open("wb") as file:
        file.write(b"time,x,y,z\n" if timed else b"x,y,z\n")
        file.writelines(t for i, t in enumerate(hours_as_text(counts, timed)) if i != skip_hour)
    return path


def write_archive(path, counts):
    with bz2.open(path, "wb", 1) as packed, tarfile.open(fileobj=packed, mode="w|") as archive:
        for hour, text in enumerate(hours_as_text(counts)):
            content = b"HEADER_TIMESTAMP,X,Y,Z\n" + text
            member = tarfile.TarInfo(f"{hour}.sensor.csv")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return path


def write_stored(path, counts):
    write_recording(Recording(counts / np.float32(256), RATE), path)
    return path


def write_minutes(path, person, n_people, sizes=None):
    variables, rows = files.xport_columns(person, sizes)
    with path.open("wb") as file:
        file.write(files.xport_header(variables))
        for seqn in range(n_people):
            rows[:, :8] = np.frombuffer(files.ibm_float(seqn + 1.0), np.uint8)
            file.write(rows.tobytes())
        file.write(b" " * (-file.tell() % 80))
    return path


def write_paxmin(path, n_people):
    sizes = dict.fromkeys(["PAXDAYM", "PAXDAYWM", "PAXPREDM", "PAXTRANM"], 1) | {"PAXFLGSM": 15}
    return write_minutes(path, files.paxmin(1, n_minutes=PAXMIN_MINUTES), n_people, sizes)


# These take the counts for 100 Hz. An Axivity's true rate drifts, so its samples are interpolated.
BLOCK_WRITERS = {
    ".cwa": lambda path, counts: files.write_cwa(path, counts, 98.5),
    "packed .cwa": lambda path, counts: files.write_cwa(path, counts, 98.5, "packed"),
    "AX6 .cwa": lambda path, counts: files.write_cwa(path, counts * 16, 98.5, "AX6"),
    "GENEActiv .bin": files.write_geneactiv,
}
WRITERS = {
    "own Parquet": write_stored,
    ".gt3x": lambda path, counts: write_gt3x(path, counts, 26),
    "old .gt3x": write_old_gt3x,
    "CSV without times": lambda path, counts: write_csv(path, counts, timed=False),
    "CSV with times and a gap": lambda path, counts: write_csv(path, counts, skip_hour=1),
    "NHANES .tar.bz2": write_archive,
    **BLOCK_WRITERS,
}


def in_turns(*functions, rounds=3):
    """Return each function's least time. Taking turns evens out a machine's changing load."""
    times = [[best_seconds(f, 1, warm_up=not turn) for f in functions] for turn in range(rounds)]
    return np.min(times, axis=0)


def beside_actfast(actfast, name, path, rounds=5):
    ours, theirs = in_turns(lambda: read_recording(path), lambda: actfast.read(path), rounds=rounds)
    report_speed(name, ours, "actfast", theirs)


def decompress(path):
    with bz2.open(path) as file:
        while file.read(1 << 20):
            pass


def speed(folder):
    counts = simulated_counts(24)
    print("A simulated day at 80 Hz, on one core")
    path = write_gt3x(folder / "day.gt3x", counts)
    if actfast := peer("actfast"):
        theirs = actfast.read(path)["timeseries"]["acceleration"]["acceleration"]
        assert np.abs(theirs - read_recording(path).acceleration).max() < 0.0006
        beside_actfast(actfast, ".gt3x", path, rounds=3)
        for name, write in BLOCK_WRITERS.items():
            beside_actfast(actfast, name, write(folder / "day", counts))
    path = write_archive(folder / "day.tar.bz2", counts[12 * 3600 * RATE :])
    ours, alone = in_turns(lambda: read_recording(path), lambda: decompress(path))
    print(f"  NHANES archive of 12 h: {ours:.3g} s, bzip2 alone {alone:.3g} s: {ours / alone:.2f}")
    path = write_csv(folder / "day.csv", counts)
    ours = best_seconds(lambda: read_recording(path), 2)
    theirs = best_seconds(lambda: pd.read_csv(path, parse_dates=["time"]), 1, warm_up=False)
    report_speed("CSV with times", ours, "pandas", theirs)
    path = write_stored(folder / "day.parquet", counts)
    ours = best_seconds(lambda: read_recording(path))
    theirs = best_seconds(lambda: np.ascontiguousarray(pd.read_parquet(path)))
    report_speed(f"own Parquet ({path.stat().st_size / 1e6:.0f} MB)", ours, "pandas", theirs)

    print("Simulated XPORT files of 100 people")
    paxraw = write_minutes(folder / "paxraw.xpt", files.paxraw(1, n_minutes=10_080), 100)
    for name, path in {"PAXRAW": paxraw, "PAXMIN": write_paxmin(folder / "min.xpt", 100)}.items():
        ours = best_seconds(lambda path=path: read_xpt(path))
        theirs = best_seconds(lambda path=path: pd.read_sas(path, encoding=None), 2)
        report_speed(name, ours, "pandas", theirs)


def main():
    with tempfile.TemporaryDirectory() as folder:
        speed(Path(folder))


if __name__ == "__main__":
    main()
