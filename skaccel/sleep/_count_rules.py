"""Rules that score sleep in counts, and find its periods. Beyond the ends, counts are zero."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skaccel._core.runs import find_runs, run_lengths

_CAP = 300
# By epoch length in seconds, in hundredths, so that whole counts meet the threshold exactly.
OAKLEY_WEIGHTS = {
    15: [4] * 4 + [20] * 4 + [400] + [20] * 4 + [4] * 4,
    30: [4, 4, 20, 20, 200, 20, 20, 4, 4],
    60: [4, 20, 100, 20, 4],
    120: [12, 50, 12],
}


def sadeh(minutes: np.ndarray) -> np.ndarray:
    """Mark the minutes of sleep by Sadeh et al. (1994), as ActiLife does."""
    counts = np.minimum(minutes, _CAP)
    around = _windows(counts, 5, 5)
    score = (
        7.601
        - 0.065 * around.mean(axis=1)
        - 1.08 * ((around >= 50) & (around < 100)).sum(axis=1)
        - 0.056 * around[:, :6].std(axis=1, ddof=1)
        - 0.703 * np.log(counts + 1)
    )
    return score > -4


def cole_kripke(minutes: np.ndarray) -> np.ndarray:
    """Mark the minutes of sleep by Cole et al. (1992), as ActiLife does."""
    around = _windows(np.minimum(minutes, 100 * _CAP), 4, 2)
    return around @ [106, 54, 58, 76, 230, 74, 67] < 100_000


def oakley(counts: np.ndarray, epoch_seconds: int, threshold: float) -> np.ndarray:
    """Mark the epochs of sleep by Oakley (1997), as Actiware does."""
    weights = OAKLEY_WEIGHTS[epoch_seconds]
    return _windows(counts, len(weights) // 2, len(weights) // 2) @ weights <= 100 * threshold


def tudor_locke(asleep: np.ndarray, onset: float, waking: float, unfinished: bool) -> np.ndarray:
    """Return the periods that start with `onset` epochs of sleep, and end before `waking` awake."""
    sleeps, wakes = find_runs(asleep), find_runs(~asleep)
    starts = sleeps[run_lengths(sleeps) >= onset, 0]
    stops = wakes[run_lengths(wakes) >= waking, 0]
    if unfinished:
        stops = np.union1d(stops, sleeps[-1:, 1])
    starts = starts[starts < stops.max(initial=0)]
    stops, first = np.unique(stops[np.searchsorted(stops, starts)], return_index=True)
    return np.column_stack([starts[first], stops])


def _windows(values: np.ndarray, before: int, after: int) -> np.ndarray:
    padded = np.pad(values, (before, after + 1))
    return sliding_window_view(padded, before + after + 1)[: len(values)]
