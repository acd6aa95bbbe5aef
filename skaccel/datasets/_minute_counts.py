"""Simulated weeks of hip counts, with known daily patterns."""

from typing import Any

import numpy as np
from scipy.signal import lfilter
from scipy.special import log_ndtr
from sklearn.utils import check_random_state

from skaccel._core.params import RANDOM_STATE
from skaccel._core.public import public
from skaccel.base import BOOLEAN, integer

# By pattern: the hour of waking, the hour of most activity, and the overall level.
_PATTERNS = np.array([(8.0, 14.0, -0.55), (5.5, 7.5, -0.1), (9.0, 19.5, -0.1), (6.5, 12.0, 0.45)])
# The share of worn minutes above each count, at level zero. Between them it decays exponentially.
_COUNTS = np.array([0, 100, 1950, 5700, 11_000])
_SHARES_ABOVE = np.array([0.72, 0.42, 0.02, 1e-3, 1e-7])
_PERSISTENCE = 0.8  # from one minute to the next, which makes bouts


@public
def make_minute_counts(
    n_subjects: int = 100, *, days: int = 7, return_patterns: bool = False, random_state: Any = None
) -> Any:
    """Simulate minute counts from a hip monitor that is taken off at night.

    People take turns among four daily patterns: 0 inactive, 1 active in the morning, 2 active in
    the evening, and 3 active all day.

    Parameters
    ----------
    n_subjects : int, default=100
        The number of people.
    days : int, default=7
        The days of each person, from Monday 00:00.
    return_patterns : bool, default=False
        Whether to return each person's pattern too.
    random_state : int, RandomState or None, default=None
        The seed.

    Returns
    -------
    counts : ndarray of shape (n_subjects, 1440 * days)
        Whole counts as floats; zero while the monitor is off.
    patterns : ndarray of shape (n_subjects,)
        Only with `return_patterns`.

    Notes
    -----
    The data is for tests and examples. Its patterns are far more distinct than real ones.

    Examples
    --------
    >>> from skaccel.datasets import make_minute_counts
    >>> counts, patterns = make_minute_counts(6, return_patterns=True, random_state=0)
    >>> counts.shape, patterns
    ((6, 10080), array([0, 1, 2, 3, 0, 1]))
    """
    integer(least=1).check("n_subjects", n_subjects)
    integer(least=1).check("days", days)
    BOOLEAN.check("return_patterns", return_patterns)
    RANDOM_STATE.check("random_state", random_state)
    rng = check_random_state(random_state)
    patterns = np.arange(n_subjects) % len(_PATTERNS)
    counts = np.empty((n_subjects, 1440 * days))
    for row, pattern in zip(counts, patterns, strict=True):
        row[:] = _simulate_person(_PATTERNS[pattern], days, rng)
    return (counts, patterns) if return_patterns else counts


def _simulate_person(pattern: np.ndarray, days: int, rng: np.random.RandomState) -> np.ndarray:
    waking, peak, level = pattern + rng.normal(0, [0.3, 0.3, 0.1])
    hour = np.arange(1440) / 60
    delay = rng.normal(0, 0.3, (days, 1)) + 0.75 * (np.arange(days)[:, None] % 7 >= 5)
    worn = (hour >= waking + delay) & (hour < waking + delay + rng.normal(14.5, 0.5, (days, 1)))
    drive = level + 1.1 * np.exp(-0.5 * ((hour - peak - delay) / 1.2) ** 2)
    noise = lfilter([np.sqrt(1 - _PERSISTENCE**2)], [1, -_PERSISTENCE], rng.normal(size=drive.size))
    rarity = -log_ndtr(-(drive.ravel() + noise))
    return np.rint(np.interp(rarity, -np.log(_SHARES_ABOVE), _COUNTS)) * worn.ravel()
