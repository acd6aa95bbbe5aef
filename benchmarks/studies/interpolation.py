"""How far interpolation onto the grid lowers the mean ENMO of real recordings."""

import warnings

import numpy as np

from benchmarks.harness import data_folder, peer
from skaccel import read_recording

INTERPOLATED = (
    "devices/GGIRread/ax3_testfile.cwa",
    "devices/GGIRread/ax6_testfile.cwa",
    "devices/skdh/ax6_sample.cwa",
    "devices/GGIRread/GENEActiv_testfile.bin",
)
STEADY = {
    "reference/counts_100hz/sampleXYZ.parquet": None,
    "devices/GENEAread/TESTfile.bin": None,
    "wrist/free_living_21h_30hz.parquet": 30,
    "devices/sleeppy/test_geneactiv.csv": None,
}


def report(name, stored, on_grid):
    before, after = (
        1000 * np.nanmean(np.maximum(np.linalg.norm(samples.astype(float), axis=1) - 1, 0))
        for samples in (stored, on_grid)
    )
    print(f"  {name}: {before:.1f} mg becomes {after:.1f} mg, {1 - after / before:.1%} less")


def main():
    data = data_folder()
    warnings.filterwarnings("ignore", ".*cut off")
    print("Device files that are interpolated, against their stored samples")
    if actfast := peer("actfast"):
        for name in INTERPOLATED:
            stored = actfast.read(data / name, lenient=True)["timeseries"]["high_frequency"]
            report(name, stored["acceleration"], read_recording(data / name).acceleration)
    print("Recordings that keep their rate, with a simulated drift of 1.5 %")
    for name, rate in STEADY.items():
        stored = read_recording(data / name, sample_rate=rate).acceleration
        rows, slots = np.arange(len(stored)), np.arange(0, len(stored) - 1, 0.985)
        report(name, stored, np.column_stack([np.interp(slots, rows, axis) for axis in stored.T]))


if __name__ == "__main__":
    main()
