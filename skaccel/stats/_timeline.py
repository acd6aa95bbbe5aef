"""What happened in each minute and on each day of a recording."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from skaccel._core.clock import split_days
from skaccel._core.runs import run_lengths
from skaccel.containers import Recording
from skaccel.gait import GaitFrameDetector
from skaccel.movement._bouts import RATE
from skaccel.preprocessing import ENMO, GravityCalibrator, NonWearMasker
from skaccel.preprocessing._spans import covered_share, measured_runs
from skaccel.sleep import SleepMovementDetector

VALID_DAY_MINUTES = 600


@dataclass(frozen=True)
class Timeline:
    """A recording as the default detectors see it.

    ``stretches`` holds ``(n, 2)`` elapsed seconds for each of "recorded", "non_wear",
    "idle_sleep", "gait" and "sleep"; ``enmo`` is in mg, for each whole minute.
    """

    start: pd.Timestamp | None
    seconds: float
    enmo: np.ndarray
    stretches: dict[str, np.ndarray]
    calibration: dict[str, Any]

    def hours(self, kind: str) -> float:
        """Return the total hours of one kind of stretch."""
        return float(run_lengths(self.stretches[kind]).sum() / 3600)

    def minutes(self) -> pd.DataFrame:
        """Return each minute's ENMO, and its share of each kind of stretch and of wear."""
        edges = np.arange(np.ceil(self.seconds / 60) + 1) * 60
        table = pd.DataFrame({k: covered_share(runs, edges) for k, runs in self.stretches.items()})
        worn = (table["recorded"] - table["non_wear"]).clip(lower=0)
        return table.assign(worn=worn, enmo=pd.Series(self.enmo))

    def days(self) -> pd.DataFrame:
        """Return the minutes of each kind, and the mean ENMO, on each calendar day."""
        minutes = self.minutes()
        dates, edges = split_days(self.start, len(minutes), 60)
        by_day = minutes.groupby(dates.repeat(np.diff(edges)))
        return by_day.sum().round(6).assign(enmo=by_day["enmo"].mean())


def timeline(recording: Recording) -> Timeline:
    """Run the default detectors on a loaded recording, each on the signal as it was read."""
    rate = recording.sample_rate
    gait = GaitFrameDetector()._transform_row(recording)
    stretches = {
        "recorded": measured_runs(recording.acceleration) / rate,
        "non_wear": NonWearMasker()._unworn(recording) / rate,
        "idle_sleep": np.reshape(recording.info.get("idle_sleep", ()), (-1, 2)),
        "gait": (gait.starts[:, None] + np.array([0, gait.length])) / RATE,
        "sleep": SleepMovementDetector()._transform_row(recording).bouts / RATE,
    }
    calibrator = GravityCalibrator()
    calibration = calibrator._calibrate(calibrator._still_means(recording))
    enmo = ENMO()._transform_row(recording).values
    return Timeline(recording.start, len(recording) / rate, enmo, stretches, calibration)
