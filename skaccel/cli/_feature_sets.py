"""The feature sets that the command line offers, as one step."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import skaccel
from skaccel.base._steps import FeatureStep
from skaccel.compose import RecordingReader
from skaccel.containers import Epochs, Recording
from skaccel.io import read_epochs
from skaccel.io._streams import EpochsAsRawError
from skaccel.stats._quality import Quality

# By name, so that a set's imports are paid for only when it is chosen.
ON_MINUTES = {
    "behavior": "MovementBehaviorFeatures",
    "decay": "PiecewiseDecayProfiler",
    "daily": "DailyProfileFeatures",
}


def make_step(name: str) -> Any:
    """Return the estimator of a feature set."""
    if name in ON_MINUTES:
        return getattr(skaccel, ON_MINUTES[name])()
    if name == "energy":  # a cohort's wrists and straps differ
        return skaccel.ActivitySummarizer(axis="auto")
    return Quality() if name == "quality" else skaccel.GaitSleepFeatures()


class FeatureSets(FeatureStep):
    """Reads a file once, and gives the columns of each named step side by side."""

    def __init__(self, steps: Sequence[tuple[str, Any]], reader: RecordingReader) -> None:
        self.steps = steps
        self.reader = reader

    def _feature_names(self) -> list[str]:
        return [
            column if name == "gait-sleep" else f"{name}_{column}"
            for name, step in self.steps
            for column in step.get_feature_names_out()
        ]

    def _transform_row(self, item: Any) -> np.ndarray:
        data = minutes = self._read(item)
        if isinstance(data, Recording) and any(name in ON_MINUTES for name, _ in self.steps):
            minutes = skaccel.ActivityCounts()._transform_row(data)
        parts = []
        for name, step in self.steps:
            if name in ON_MINUTES and isinstance(minutes, Epochs):
                parts.append(type(step)(unit=minutes.unit).transform([minutes]))
            else:
                parts.append(step.transform([data]))
        return np.hstack(parts)[0]

    def _read(self, path: Any) -> Recording | Epochs:
        reader = self.reader
        try:
            return reader._transform_row(path)
        except EpochsAsRawError:
            if any(name not in ON_MINUTES for name, _ in self.steps):
                raise
        shared = "timezone", "max_days", "time_column", "dayfirst", "offset_from"
        unit = reader.unit if reader.unit in ("g", "mg") else None  # of ENMO
        return read_epochs(path, unit=unit, **{name: getattr(reader, name) for name in shared})
