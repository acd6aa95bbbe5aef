"""Peak memory for a simulated week of each raw format, and for a full-size PAXMIN file.

``.cwa`` and ``.bin`` are measured beside actfast at one day and at ten, which takes it 5 GB. All
takes about 10 minutes and 10 GB of temporary disk space. Words such as ``gt3x PAXMIN`` choose
among the formats.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.harness import peak_megabytes, peer
from benchmarks.readers import (
    BLOCK_WRITERS,
    PAXMIN_PEOPLE,
    RATE,
    WRITERS,
    beside_actfast,
    simulated_counts,
    write_paxmin,
)


def chosen(writers, only):
    return {n: write for n, write in writers.items() if not only or any(w in n for w in only)}


def measure(folder, name, write, counts):
    small, path = write(folder / "small", counts[: 3 * 3600 * RATE]), write(folder / "all", counts)
    rate = RATE if name == "CSV without times" else None
    read = f"read_recording({{!r}}, sample_rate={rate})".format
    setup = f"from skaccel import read_recording; {read(str(small))}"
    peak, size = peak_megabytes(read(str(path)), setup), counts.size * 4 / 1e6
    print(f"  {name}: {peak:.0f} MB for {size:.0f} MB of samples: {peak / size:.2f}×")
    return path, size


def block_formats(folder, only):
    actfast = peer("actfast")
    for days in (1, 10):
        print(f"Peak memory for {days * 24} simulated hours at 100 Hz")
        counts = simulated_counts(days * 24, 100)
        for name, write in chosen(BLOCK_WRITERS, only).items():
            path, size = measure(folder, name, write, counts)
            if actfast and (days == 1 or "AX6" not in name):  # its gyroscope takes more still
                alone = peak_megabytes(f"actfast.read({str(path)!r})", "import actfast, numpy")
                print(f"    actfast alone: {alone:.0f} MB: {alone / size:.2f}×")
                beside_actfast(actfast, "  time", path, rounds=2)


def memory(folder, only):
    print("Peak memory for a simulated week at 80 Hz")
    for name, write in chosen(WRITERS, only).items():
        if name not in BLOCK_WRITERS:
            measure(folder, name, write, simulated_counts(7 * 24))
    if chosen(BLOCK_WRITERS, only):
        block_formats(folder, only)
    if not only or "PAXMIN" in only:
        path = write_paxmin(folder / "all", PAXMIN_PEOPLE)
        peak = peak_megabytes(f"import skaccel; skaccel.read_nhanes_minutes({str(path)!r})")
        size = path.stat().st_size / 1e9
        print(f"  PAXMIN of {PAXMIN_PEOPLE} people ({size:.1f} GB), with imports: {peak:.0f} MB")


def main():
    with tempfile.TemporaryDirectory() as folder:
        memory(Path(folder), sys.argv[1:])


if __name__ == "__main__":
    main()
