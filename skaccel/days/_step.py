"""What the steps that measure a timeline share."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skaccel._core.scope import once_per_row
from skaccel.base import transform_row
from skaccel.base._loop import tabulate_rows
from skaccel.base._rows import Rows
from skaccel.compose import PerSubject
from skaccel.containers import Timeline
from skaccel.days._builder import TimelineBuilder

PARTS_OF_WEEK = ("", "_weekday", "_weekend")


def as_timeline(item: Any, sample_rate: float) -> Timeline:
    """Return a row as a Timeline, by the default builder. Steps on the same row share it."""
    builder = TimelineBuilder(sample_rate=sample_rate)
    return once_per_row(item, ("timeline", sample_rate), partial(transform_row, builder, item))


def tabulate(
    table: Callable[[Timeline], pd.DataFrame], step: Any, X: Any, **workers: Any
) -> pd.DataFrame:
    """Stack a table for each row's timeline. A row that failed has no lines."""
    rows = step._rows(X)
    builder = PerSubject(TimelineBuilder(sample_rate=step.sample_rate), **workers)
    builder.fit(X)  # which checks the workers' settings
    if builder.n_jobs or builder.memory or builder.verbose or builder.on_error != "raise":
        rows = Rows(list(np.asarray(builder.transform(X))[:, 0]), rows.index)

    def one(item: Any) -> pd.DataFrame:
        return table(as_timeline(item, step.sample_rate))

    return tabulate_rows(one, rows, step, "date", lambda: table(_NOTHING))


def by_part_of_week(names: Iterable[str]) -> list[str]:
    """Name features for all days, then for weekdays, then for weekends."""
    return [name + part for part in PARTS_OF_WEEK for name in names]


def parts_of_week(dates: pd.DatetimeIndex, weekend: tuple[int, int]) -> list[np.ndarray]:
    """Mark the dates of each of `PARTS_OF_WEEK`; Monday is 0."""
    is_weekend = np.isin(dates.day_of_week, weekend)
    return [np.ones(len(dates), dtype=bool), ~is_weekend, is_weekend]


_NOTHING = Timeline(
    activity=np.empty(0),
    unit="enmo",
    epoch_seconds=5,
    start=None,
    valid=np.empty(0, dtype=bool),
    non_wear=np.empty(0, dtype=bool),
    angle=None,
    inactive=None,
    steps=None,
    sleep_periods=np.empty((0, 2), dtype=np.int64),
)
