"""Wear, activity and steps for each calendar day."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from skaccel._core.clock import seconds_to_next, steps_until
from skaccel._core.public import public
from skaccel._core.runs import run_lengths
from skaccel.base import BOOLEAN, POSITIVE, Rule, integer, note_quality, number, sequence
from skaccel.base._days import Days, DayStep, DayTable, known_mean
from skaccel.containers import Timeline
from skaccel.days import _measures as measures
from skaccel.days._cut_points import CUT_POINTS, cut_points_for
from skaccel.days._sleep import Nights, count_in
from skaccel.days._step import as_timeline, by_part_of_week, parts_of_week, tabulate

_CLASSES = [f"{name}_minutes" for name in ("inactive", "light", "moderate", "vigorous")]
_STEPS = ["steps", "walking_minutes", "peak1_cadence", "peak30_cadence"]
_SATURDAY_AND_SUNDAY = 5, 6
_DOUBTFUL_SECONDS = 3600


@public
class ActivityDayFeatures(DayStep):
    """Measure wear, activity and steps on each calendar day, and average the valid days.

    A row is a `Timeline`, or a recording or epoch file, for which the default `TimelineBuilder`
    is used. `day_table` lists the columns. `transform` gives ``valid_days`` and their means, and
    then the same with the endings ``_weekday`` and ``_weekend``.

    Parameters
    ----------
    cut_points : str, three floats or dict, optional
        The lowest light, moderate and vigorous value: in mg for ENMO, else for a minute. Or a
        name: ``"ggir"`` (40, 100, 400 mg); ``"hildebrand_actigraph_wrist"``, with ``geneactiv`` or
        ``hip`` in their places as needed; ``"freedson"`` or ``"troiano"`` for counts. A cohort of
        several units takes a dict, such as ``{"enmo": (35, 100, 400), "counts": "troiano"}``.
        The default is ``"ggir"`` for ENMO, and ``"freedson"`` for ActiGraph vertical counts that
        are not from the wrist. Other rows then have no intensity classes.
    bout_minutes : sequence of float, default=(1, 5, 10)
        The lengths of the bouts of MVPA. The column names follow it.
    bout_share : float, default=0.8
        The share of a bout that must be MVPA.
    mx_minutes : sequence of float, default=(5, 15, 30, 60, 120, 480)
        The most active minutes whose lowest ENMO is given. The column names follow it.
    walking_cadence : float, default=60
        A minute with this many steps is a minute of walking.
    min_wear_minutes : float, default=960
        The valid minutes of a valid day. Studies that take the device off at night use 600.
    min_valid_days : int, default=1
        With fewer valid days, every feature but the numbers of days is NaN.
    impute : bool, default=True
        Give invalid time the mean of the valid epochs at that time on other days, or zero. With
        False it is left out, and the parts of a day add up to its wear.
    sample_rate : float, default=80
        The rate of rows that are bare arrays.

    Notes
    -----
    The defaults are GGIR's. Steps are never imputed. A first or last day is imputed to its full
    length only if it is valid. Nor is the sleep period imputed: where a night is missing from a
    valid day, it counts as waking time, with a warning.

    Examples
    --------
    >>> from skaccel import ActivityDayFeatures, TimelineBuilder
    >>> from skaccel.datasets import make_recording
    >>> recording = make_recording(hours=36, sample_rate=20, sway_degrees=5, random_state=0)
    >>> timelines = TimelineBuilder(calibrate=False).transform([recording])
    >>> ActivityDayFeatures().day_table(timelines)["valid"].tolist()
    [False, True]
    """

    _rules: ClassVar[dict[str, Rule]] = {
        "cut_points": CUT_POINTS,
        "bout_minutes": sequence(POSITIVE, rising=True),
        "bout_share": number(above=0, most=1),
        "mx_minutes": sequence(number(above=0, most=1440), rising=True),
        "walking_cadence": POSITIVE,
        "min_wear_minutes": number(least=0, most=1440),
        "min_valid_days": integer(least=1),
        "impute": BOOLEAN,
        "sample_rate": POSITIVE,
    }

    def __init__(
        self,
        cut_points: Any = None,
        *,
        bout_minutes: Any = (1, 5, 10),
        bout_share: float = 0.8,
        mx_minutes: Any = (5, 15, 30, 60, 120, 480),
        walking_cadence: float = 60,
        min_wear_minutes: float = 960,
        min_valid_days: int = 1,
        impute: bool = True,
        sample_rate: float = 80,
    ) -> None:
        self.cut_points = cut_points
        self.bout_minutes = bout_minutes
        self.bout_share = bout_share
        self.mx_minutes = mx_minutes
        self.walking_cadence = walking_cadence
        self.min_wear_minutes = min_wear_minutes
        self.min_valid_days = min_valid_days
        self.impute = impute
        self.sample_rate = sample_rate

    def day_table(
        self,
        X: Any,
        *,
        n_jobs: int | None = None,
        memory: Any = None,
        on_error: str = "raise",
        verbose: int = 0,
    ) -> pd.DataFrame:
        """Give the values of every calendar day, valid or not.

        Parameters
        ----------
        X : list, array, Series or one-column DataFrame
            One timeline, recording or epoch file a row.
        n_jobs, memory, on_error, verbose
            As in `PerSubject`. It is the timelines that are cached, so other settings reuse them.

        Returns
        -------
        pandas.DataFrame
            Indexed by ``row`` and ``date``. What a row's data cannot give is NaN, and a row that
            failed has no days.

            - ``valid``, ``wear_minutes`` and ``imputed_minutes``.
            - ``enmo_mean`` in mg, or ``counts_per_minute`` or ``mims_per_minute``.
            - ``sleep_period_minutes``, and outside it ``inactive_minutes``, ``light_minutes``,
              ``moderate_minutes`` and ``vigorous_minutes``. They add up to the day.
            - ``mvpa_minutes`` in the whole day, and ``mvpa_bout1_minutes`` and so on in bouts.
            - ``intensity_gradient``; ``m5_minutes_mg`` and so on; ``l5_mg`` and ``m10_mg``, the
              means of the least active 5 h and the most active 10 h.
            - ``steps``, ``walking_minutes``, and ``peak1_cadence`` and ``peak30_cadence``: the
              mean steps in the day's best minute, and in its best 30.
        """
        workers = {"n_jobs": n_jobs, "memory": memory, "on_error": on_error, "verbose": verbose}
        return tabulate(lambda line: self._day_table(line).to_frame(), self, X, **workers)

    def _day_columns(self) -> list[str]:
        return [
            *("wear_minutes", "imputed_minutes", "enmo_mean", "sleep_period_minutes", *_CLASSES),
            *("mvpa_minutes", *self._bout_columns(), "intensity_gradient", *self._mx_columns()),
            *("l5_mg", "m10_mg", *_STEPS, "counts_per_minute", "mims_per_minute"),
        ]

    def _bout_columns(self) -> list[str]:
        return [f"mvpa_bout{minutes:g}_minutes" for minutes in self.bout_minutes]

    def _mx_columns(self) -> list[str]:
        return [f"m{minutes:g}_minutes_mg" for minutes in self.mx_minutes]

    def _feature_names(self) -> list[str]:
        return by_part_of_week(super()._feature_names())

    def _too_few_days_reason(self) -> str:
        return f"too few days with min_wear_minutes={self.min_wear_minutes:g} of valid time"

    def _transform_row(self, item: Any) -> list[float]:
        table = self._day_table(item)
        enough = self._too_few_days(table) is None
        features: list[float] = []
        for part in parts_of_week(table.days.dates, _SATURDAY_AND_SUNDAY):
            features += [
                np.sum(table.valid & part),
                *table.means(self._day_columns(), part & enough),
            ]
        return features

    def _day_table(self, item: Any) -> DayTable:
        line = as_timeline(item, self.sample_rate)
        days = Days(line.start, len(line), line.epoch_seconds)
        table = days.table(line.valid, self.min_wear_minutes)
        table.columns.update({name: np.full(len(days), np.nan) for name in self._day_columns()[1:]})
        table.columns["imputed_minutes"][:] = 0
        if not line.valid.any():
            return table

        cut_points = cut_points_for(line, self.cut_points)
        if line.epoch_seconds > 60 and (cut_points is not None or line.unit == "enmo"):
            note_quality(f"epochs of {line.epoch_seconds:g} s smooth short, intense activity away")
        edges = days.edges.copy()
        if self.impute:
            midnights = days.dates[[0, -1]] + pd.to_timedelta([0, 1], unit="D")
            whole = steps_until(line.start, midnights, line.epoch_seconds)
            edges[[0, -1]] = np.where(table.valid[[0, -1]], whole, edges[[0, -1]])
        margins = -edges[0], edges[-1] - len(line)
        spans = np.column_stack([edges[:-1], edges[1:]]) - edges[0]
        levels = np.pad(_levels(line), margins, constant_values=np.nan)
        unknown = np.isnan(levels)
        if self.impute and line.unit != "steps":
            levels = _impute(line, levels, spans[table.valid])
        if line.unit == "enmo":
            levels = levels.round(1)
        in_period = np.pad(line.in_sleep_period, margins)
        imputed = unknown & ~np.isnan(levels)
        if line.inactive is not None:
            _check_nights(line, days.dates[table.valid], imputed & ~in_period, margins[0])

        for day, (first, stop) in enumerate(spans):
            span = slice(first, stop)
            found = self._activity(line, levels[span], in_period[span], cut_points)
            found["imputed_minutes"] = np.count_nonzero(imputed[span]) * line.epoch_seconds / 60
            for name, value in (found | self._steps(line, *days.edges[day : day + 2])).items():
                table.columns[name][day] = value
        return table

    def _activity(
        self, line: Timeline, levels: np.ndarray, in_period: np.ndarray, cut_points: Any
    ) -> dict[str, float]:
        """Measure one day's levels of activity."""
        per_minute, known = 60 / line.epoch_seconds, ~np.isnan(levels)
        found: dict[str, float] = {}
        if not known.any():
            return found
        if line.inactive is not None:
            found["sleep_period_minutes"] = np.count_nonzero(in_period & known) / per_minute
        if cut_points is not None:
            classes = np.searchsorted(cut_points, levels[known & ~in_period], side="right")
            found |= zip(_CLASSES, np.bincount(classes, minlength=4) / per_minute, strict=True)
            mvpa = levels >= cut_points[1]
            found["mvpa_minutes"] = np.count_nonzero(mvpa) / per_minute
            for name, minutes in zip(self._bout_columns(), self.bout_minutes, strict=True):
                length = max(round(minutes * per_minute), 1)
                epochs = measures.in_bouts(mvpa, length, self.bout_share, int(per_minute) + 1)
                found[name] = epochs / per_minute
        if line.unit in ("counts", "mims"):
            found[f"{line.unit}_per_minute"] = known_mean(levels)
        elif line.unit == "enmo":
            found["enmo_mean"] = known_mean(levels)
            found["intensity_gradient"] = measures.intensity_gradient(levels)
            highest = measures.most_active(levels, np.multiply(self.mx_minutes, per_minute))
            found |= zip(self._mx_columns(), highest, strict=True)
            step = max(round(10 * per_minute), 1)
            found["l5_mg"] = measures.window_extremes(levels, round(300 * per_minute), step)[0]
            found["m10_mg"] = measures.window_extremes(levels, round(600 * per_minute), step)[1]
        return found

    def _steps(self, line: Timeline, first: int, stop: int) -> dict[str, float]:
        """Measure the steps of one day's valid epochs."""
        if line.steps is None:
            return {}
        steps = np.where(line.valid[first:stop], line.steps[first:stop], np.nan).astype(np.float64)
        if np.isnan(steps).all():
            return {}
        if line.epoch_seconds > 60 or round(60 / line.epoch_seconds, 6) % 1:  # no whole minutes
            return {"steps": np.nansum(steps)}
        cadence = np.sort(np.bincount(_minute_of(line, first, stop), np.nan_to_num(steps)))
        walking = np.count_nonzero(cadence >= self.walking_cadence)
        values = cadence.sum(), float(walking), cadence[-1], cadence[-30:].sum() / 30
        return dict(zip(_STEPS, values, strict=True))


def _impute(line: Timeline, levels: np.ndarray, valid_days: np.ndarray) -> np.ndarray:
    """Fill the unknown levels, and warn if much of a valid day's span can only be zero."""
    per_day = max(round(86_400 / line.epoch_seconds), 1)
    zeros = count_in(measures.never_known(levels, per_day), valid_days)
    if (zeros * line.epoch_seconds >= _DOUBTFUL_SECONDS).any():
        note_quality(
            "an hour or more of a valid day was imputed as zero, as no day has that time "
            "of day (impute=False leaves it out)"
        )
    return measures.impute(levels, per_day)


def _check_nights(line: Timeline, dates: pd.DatetimeIndex, filled: np.ndarray, lead: int) -> None:
    """Warn if one of some days takes a night that was not measured, or not found, for waking.

    `filled` marks the imputed epochs outside sleep periods, from `lead` epochs before the start.
    """
    evenings = dates - pd.Timedelta(days=1)
    small_hours = Nights(line.start, line.epoch_seconds, evenings).spans(24, 30)
    nights = Nights.of(line.start, len(line), line.epoch_seconds)
    unfound = ~evenings.isin(nights.dates[run_lengths(line.sleep_periods) > 0])
    lost = count_in(filled, small_hours + lead) * line.epoch_seconds >= _DOUBTFUL_SECONDS
    lost |= unfound & (count_in(line.valid, small_hours) > run_lengths(small_hours) / 2)
    if lost.any():
        note_quality(
            "a valid day's night was imputed or has no sleep period, so it counts as waking time: "
            "inactive_minutes is too high, and sleep_period_minutes too low"
        )


def _levels(line: Timeline) -> np.ndarray:
    """Return the valid epochs' ENMO to 0.1 mg, or their minute's total, as cut-points need it."""
    values = np.where(line.valid, line.activity, np.nan).astype(np.float64)
    if line.unit == "enmo":
        return values.round(1)
    if line.epoch_seconds < 60:
        minute = _minute_of(line, 0, len(line))
        counts = np.maximum(np.bincount(minute, line.valid), 1)
        means = np.bincount(minute, np.nan_to_num(values)) / counts
        values = np.where(line.valid, means[minute], np.nan)
    return (values * (60 / line.epoch_seconds)).round(6)


def _minute_of(line: Timeline, first: int, stop: int) -> np.ndarray:
    """Return the minute on the clock in which each epoch begins, counted from the first."""
    seconds = np.arange(first, stop) * line.epoch_seconds - seconds_to_next(line.start, 60)
    minutes = np.floor(seconds / 60 + 1e-9).astype(np.int64)
    return minutes - minutes[0]
