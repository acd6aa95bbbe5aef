"""What the steps on minutes share: which minutes count, their class, and their day and time."""

from typing import Any

import numpy as np

from skaccel._core.clock import MONDAY, wall_clock
from skaccel._core.cut_points import COUNT_CUT_POINTS, ENMO_CUT_POINTS
from skaccel.base import POSITIVE, as_epochs, note_quality, one_of, sequence
from skaccel.base._days import Days, DayTable
from skaccel.base._fitness import check_site, other_axis
from skaccel.base._gate import refuse_steps
from skaccel.containers import Epochs
from skaccel.preprocessing._wear import detect_wear

DAY = 1440
WEEK = 7 * DAY
NON_WEAR, SEDENTARY, LIGHT, MVPA = range(4)
SATURATED_COUNTS = 32_767  # what a stuck ActiGraph 7164 records

# The unit, and the lowest light and the lowest moderate value.
_NAMED_CUT_POINTS: dict[str, tuple[str, tuple[float, float]]] = {
    **{name: ("counts", points[:2]) for name, points in COUNT_CUT_POINTS.items()},
    **{f"hildebrand_{a}_{b}": ("enmo", points[:2]) for (a, b), points in ENMO_CUT_POINTS.items()},
}
CUT_POINTS = one_of(*_NAMED_CUT_POINTS) | sequence(POSITIVE, length=2, rising=True)
SATURATED = one_of("keep", "missing")


def usable_minutes(epochs: Epochs, *, worn_only: bool, saturated: str = "keep") -> Epochs:
    """Return minutes that are NaN where missing or negative and, if asked, unworn or saturated.

    Epochs without a wear mask get the default one.
    """
    if worn_only and epochs.wear is None:
        epochs = detect_wear(epochs)
    unusable = epochs.values < 0
    if unusable.any():
        note_quality("negative values were taken as missing")
    if epochs.unit == "counts" and saturated == "missing":
        stuck = epochs.values >= SATURATED_COUNTS
        if stuck.any():
            note_quality("saturated counts were taken as missing")
            unusable |= stuck
    if worn_only and epochs.wear is not None:
        unusable |= ~epochs.wear
    values = np.where(unusable, np.nan, epochs.values)
    usable = Epochs(values, epochs.epoch_seconds, epochs.start, epochs.unit, info=epochs.info)
    return usable.aggregate(60)


def classify_minutes(
    item: Any, cut_points: Any, unit: str, saturated: str
) -> tuple[Epochs, np.ndarray]:
    """Return a row's worn minutes, and the class of each: `NON_WEAR` to `MVPA`."""
    named = isinstance(cut_points, str)
    unit, (light, moderate) = _NAMED_CUT_POINTS[cut_points] if named else (unit, cut_points)
    epochs = refuse_steps(as_epochs(item, None, unit))
    if named and epochs.unit != unit:
        raise ValueError(
            f"cut_points={cut_points!r} are for {unit}, and the epochs are in {epochs.unit}. "
            f"Pass cut_points for {epochs.unit}: a name, or the lowest light and moderate values."
        )
    if named:
        site = "wrist" if cut_points.endswith("wrist") else "hip"
        check_site(epochs, site, f"cut_points={cut_points!r}")
    if named and unit == "counts" and (found := other_axis(epochs.info)):
        note_quality(f"cut_points={cut_points!r} are for the vertical axis, not {found}")
    minutes = usable_minutes(epochs, worn_only=True, saturated=saturated)
    values = minutes.values
    if saturated == "keep" and minutes.unit == "counts" and (values >= SATURATED_COUNTS).any():
        note_quality("saturated counts were kept as MVPA (saturated='missing' drops them)")
    # NaN fails every comparison, which leaves it at NON_WEAR.
    return minutes, (values >= 0).astype(np.uint8) + (values >= light) + (values >= moderate)


def minutes_by_day(minutes: Epochs, min_minutes: int, **marks: np.ndarray) -> DayTable:
    """Total each day's usable minutes, which make it valid, and those of each named mask."""
    days = Days(minutes.start, len(minutes), 60)
    totals = {f"{name}_minutes": days.minutes(marked) for name, marked in marks.items()}
    return days.table(~np.isnan(minutes.values), min_minutes, **totals)


def valid_days(minutes: Epochs, min_minutes: int) -> tuple[int, np.ndarray]:
    """Count the calendar days with enough usable minutes, and mark all minutes of those days."""
    table = minutes_by_day(minutes, min_minutes)
    return table.n_valid, table.days.spread(table.valid)


def minute_of_week(minutes: Epochs) -> np.ndarray:
    """Return where each minute lies on the wearer's clock, counted from Monday 00:00."""
    clock = wall_clock(minutes.start, len(minutes), 60).to_numpy().astype("datetime64[m]")
    return (clock - np.datetime64(MONDAY.date())).astype(np.int64) % WEEK


def week_of_classes(minutes: Epochs, classes: np.ndarray) -> np.ndarray:
    """Lay classes out on one week. Where minutes fall on the same place, the first worn wins."""
    worn = classes != NON_WEAR
    places, first = np.unique(minute_of_week(minutes)[worn], return_index=True)
    week = np.full(WEEK, NON_WEAR, dtype=np.uint8)
    week[places] = classes[worn][first]
    return week
