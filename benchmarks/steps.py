"""The step counter's time and memory, beside those of the gait and sleep features."""

import warnings

import numpy as np

from benchmarks.gait_sleep import seconds, walking_day
from benchmarks.harness import peak_megabytes, report_speed
from skaccel import GaitFrameDetector, GaitSleepFeatures, Recording, Resampler, StepCounter


def compare(name, recording):
    ours, features = seconds(StepCounter(), recording), seconds(GaitSleepFeatures(), recording)
    report_speed(name, ours, "GaitSleepFeatures", features)


def main():
    warnings.simplefilter("ignore")
    day = walking_day()
    for rate in 100, 80, 30:
        compare(f"a real day at {rate} Hz", Resampler(rate).transform([day])[0, 0])
    walks = GaitFrameDetector().transform([day])[0, 0].to_array()
    compare("nothing but gait at 80 Hz", Recording(np.resize(walks, (len(day), 3)), 80))
    setup = (
        "from benchmarks.steps import *\n"
        "day = walking_day()\n"
        "StepCounter().transform([day])\n"
        "week = np.tile(day.acceleration, (7, 1))"
    )
    peak = peak_megabytes("StepCounter().transform([week])", setup)
    print(f"  a week needs {peak:.0f} MB beyond its {7 * len(day) * 12 / 1e6:.0f} MB of samples")


if __name__ == "__main__":
    main()
