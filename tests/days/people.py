"""Simulated wearers at 2 Hz, whose sleep and non-wear are known to the second."""

import numpy as np

from skaccel import Recording, TimelineBuilder

RATE = 2
HOUR = 3600 * RATE


def wearer(hours, start="2024-03-04 12:00", sleep=((11, 19),), off=(), timezone=None, seed=0):
    """A restless arm, which turns every 20 minutes in the elapsed hours of `sleep`."""
    rng = np.random.default_rng(seed)
    n = round(hours * HOUR)
    angle, noise = rng.uniform(-1.2, 1.2, n // 20 + 1).repeat(20)[:n], np.full(n, 0.1)
    for first, last in sleep:
        span = slice(round(first * HOUR), round(last * HOUR))
        angle[span] = np.where(np.arange(len(angle[span])) // (HOUR // 3) % 2, 1.0, -0.3)
        noise[span] = 0.002
    for first, last in off:
        span = slice(round(first * HOUR), round(last * HOUR))
        angle[span], noise[span] = np.pi / 2, 0.002
    poses = np.column_stack([np.cos(angle), np.zeros(n), np.sin(angle)])
    return Recording(rng.normal(poses, noise[:, None]), RATE, start, timezone=timezone)


def timeline(row, **params):
    return TimelineBuilder(**{"calibrate": False, "steps": False} | params).transform([row])[0, 0]


def hours_of(marked):
    """Return the runs of 5 s epochs as elapsed hours."""
    return (
        (np.flatnonzero(np.diff(marked, prepend=False, append=False)) / 720).reshape(-1, 2).tolist()
    )
