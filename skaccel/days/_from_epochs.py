"""A timeline from an epoch file, with what its unit and its stored channels allow."""

import numpy as np

from skaccel._core.runs import runs_to_mask
from skaccel._core.scope import note_quality
from skaccel.containers import Epochs, Timeline
from skaccel.days._sleep import EPOCH_SECONDS, Nights, longest_periods
from skaccel.preprocessing._wear_rules import choi
from skaccel.profiles._minutes import SATURATED_COUNTS
from skaccel.sleep import SleepScorer
from skaccel.sleep._scorer import is_actiwatch

_FLAT_MG = 1  # a still sensor's ENMO is not zero, but it stays the same


def timeline_from_epochs(epochs: Epochs, non_wear: bool, scorer: SleepScorer | None) -> Timeline:
    """Find the wear and the sleep in a series of epochs."""
    if round(EPOCH_SECONDS / epochs.epoch_seconds, 6) % 1 == 0:
        epochs = epochs.aggregate(EPOCH_SECONDS)
    if (epochs.values < 0).any():
        note_quality("negative values were taken as missing")
    values = np.where(epochs.values < 0, np.nan, epochs.values)
    measured = ~np.isnan(values)
    worn = np.ones(len(values), dtype=bool) if epochs.wear is None else epochs.wear
    if non_wear and epochs.wear is None:
        worn = ~_unworn(values, epochs.epoch_seconds, epochs.unit)
    valid = measured & worn
    if non_wear and epochs.unit == "counts" and (stuck := values == SATURATED_COUNTS).any():
        note_quality("saturated counts were left out")
        valid &= ~stuck

    nights = Nights.of(epochs.start, len(epochs), epochs.epoch_seconds)
    inactive, periods = _sleep(epochs, valid, scorer)
    steps = values if epochs.unit == "steps" else epochs.channels.get("steps")
    return Timeline(
        activity=values.astype(np.float32),
        unit=epochs.unit,
        epoch_seconds=epochs.epoch_seconds,
        start=epochs.start,
        valid=valid,
        non_wear=measured & ~worn,
        angle=None,
        inactive=inactive,
        steps=None if steps is None else steps.astype(np.float32),
        sleep_periods=longest_periods(periods, nights),
    )


def _unworn(values: np.ndarray, epoch_seconds: float, unit: str) -> np.ndarray:
    """Mark 90 minutes or more without movement, by the rule of Choi et al. (2011)."""
    parts = max(round(60 / epoch_seconds), 1)
    per_minute = 60 / (parts * epoch_seconds)
    level = np.nan_to_num(np.pad(values, (0, -len(values) % parts), constant_values=np.nan))
    level = level.reshape(-1, parts).mean(axis=1)
    moving = np.abs(np.diff(level, prepend=level[:1])) > _FLAT_MG if unit == "enmo" else level > 0
    window = 90
    if unit == "steps":
        note_quality("steps cannot show wear, so only 16 h without a step were taken for non-wear")
        window = 960
    lengths = (max(round(minutes * per_minute), 1) for minutes in (window, 2, 30))
    return runs_to_mask(choi(moving, *lengths) * parts, len(values))


def _sleep(
    epochs: Epochs, valid: np.ndarray, scorer: SleepScorer | None
) -> tuple[np.ndarray | None, np.ndarray]:
    """Return the epochs that are scored as sleep, or None if none can be, and their periods."""
    stored = epochs.channels.get("asleep")
    has_scores = stored is not None and not np.isnan(stored).all()
    rule = scorer or SleepScorer("oakley" if is_actiwatch(epochs.info) else "sadeh")
    can_score = epochs.unit == "counts" and rule._can_score(epochs.epoch_seconds)
    if can_score and (scorer or not has_scores):
        asleep = rule._score(epochs) & valid
    elif stored is not None and has_scores:
        asleep = (stored >= 0.5) & valid
        if "sleep_periods" in epochs.info:  # an earlier SleepScorer's
            periods = np.rint(epochs.info["sleep_periods"] / epochs.epoch_seconds).astype(np.int64)
            return asleep, periods
    else:
        return None, np.empty((0, 2), dtype=np.int64)
    return asleep, rule._periods(asleep, epochs)
