"""Counts, MIMS, calibration and gait on real recordings, beside other software's answers."""

import numpy as np
import pandas as pd

from benchmarks.harness import data_folder
from skaccel import (
    ActivityCounts,
    GaitSleepFeatures,
    GravityCalibrator,
    MIMSUnits,
    Recording,
    read_epochs,
    read_recording,
)


def values(step, recording):
    return step.transform([recording])[0, 0].values


def equal_counts(recording, expected):
    ours = np.column_stack([values(ActivityCounts(1, axis=axis), recording) for axis in "xyz"])
    shares = (ours == expected[: len(ours)]).mean(axis=0)
    return f"{', '.join(f'{share:.1%}' for share in shares)} of {len(ours):,} seconds"


def counts(data, day):
    path = data / "wrist" / "free_living_21h_1s_counts.agd"
    expected = np.column_stack([read_epochs(path, column=axis).values for axis in "xyz"])
    print(f"Counts at 30 Hz equal ActiLife's in {equal_counts(day, expected)}")
    folder = data / "reference" / "counts_100hz"
    samples = pd.read_parquet(folder / "sampleXYZ.parquet").iloc[:, 1:].to_numpy()
    expected = pd.read_parquet(folder / "sampleCounts.parquet").filter(like="ActiLife").to_numpy()
    for name, stored in ("as exported", samples), ("in 1/256 g", np.round(samples * 256) / 256):
        print(f"  at 100 Hz, {name}: {equal_counts(Recording(stored, 100), expected)}")


def mims(folder):
    recording = read_recording(folder / "example_actigraph.gt3x")
    expected = pd.read_csv(folder / "mims_example_full_run.csv")["MIMS_UNIT"].to_numpy()
    true = values(MIMSUnits(1), recording)
    print(f"MIMS is within {100 * np.abs(true[:80] / expected - 1).max():.1g} % of R's")
    clipped = (np.abs(recording.acceleration) > 2).reshape(len(true), -1).any(axis=1)
    for name, limit in ("rebuilt", 2), ("not rebuilt", None):
        step = MIMSUnits(1, dynamic_range=limit, sample_rate=60)
        errors = np.abs(values(step, recording.acceleration.clip(-2, 2)) / true - 1)[clipped]
        print(f"  {clipped.sum()} clipped seconds, {name}: {errors.mean():.1%} off")


def main():
    data = data_folder()
    day = read_recording(data / "wrist" / "free_living_21h_30hz.parquet", sample_rate=30)
    counts(data, day)
    mims(data / "reference" / "mims")
    fit = GravityCalibrator().transform([day])[0, 0].info["calibration"]
    print(f"Calibration: {1000 * fit['error_before']:.1f} to {1000 * fit['error_after']:.1f} mg")
    row = GaitSleepFeatures().transform_table([day]).iloc[0]
    print(
        f"Gait: {row['gait_frame_count']:.0f} frames, step {row['gait_step_duration2_mean']:.3f} s"
    )


if __name__ == "__main__":
    main()
