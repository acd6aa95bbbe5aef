"""A simulated wrist recording."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state

from skaccel._core.clock import as_start
from skaccel._core.params import RANDOM_STATE
from skaccel._core.public import public
from skaccel.base import POSITIVE, number
from skaccel.containers import Recording

BEDTIME_HOUR = 23
WAKING_HOUR = 7
_NOISE_G = 0.004
_HANGING = np.array([-1.0, 0.0, 0.0])


@public
def make_recording(
    hours: float = 24,
    sample_rate: float = 80,
    *,
    start: Any = "2024-03-04 12:00",
    vigor: float = 0.0,
    walking_share: float = 0.125,
    sway_degrees: float = 0,
    subject: Any = None,
    random_state: int | np.random.RandomState | None = None,
) -> Recording:
    """Simulate a wrist recording, for examples and tests.

    From 07:00 to 23:00 the wearer walks, sits and does chores. At night they lie still and now
    and then turn over. The x axis runs along the forearm and reads −1 g when the arm hangs.

    Parameters
    ----------
    hours : float, default=24
        The length of the recording.
    sample_rate : float, default=80
        Samples a second.
    start : timestamp-like, default="2024-03-04 12:00"
        The time of the first sample; the default is a Monday noon.
    vigor : float, default=0
        From −3 to 3, in standard deviations. More gives quicker, stronger and more regular
        steps, and quieter nights.
    walking_share : float, default=0.125
        The share of waking time spent walking; the default is two hours a day.
    sway_degrees : float, default=0
        How far the arm drifts to and fro while the wearer sits. Days and nights need about 5:
        to their rules, an arm that keeps its angle is asleep.
    subject : object, optional
        Who wears the device.
    random_state : int, RandomState or None
        The seed.

    Returns
    -------
    Recording
        Its ``info["simulated"]`` is True.

    Examples
    --------
    >>> from skaccel.datasets import make_recording
    >>> make_recording(hours=3, random_state=0)
    <Recording: 80 Hz, 3 h, from 2024-03-04 12:00:00>
    """
    POSITIVE.check("hours", hours)
    POSITIVE.check("sample_rate", sample_rate)
    number(least=-3, most=3).check("vigor", vigor)
    number(least=0, most=1).check("walking_share", walking_share)
    number(least=0, most=45).check("sway_degrees", sway_degrees)
    RANDOM_STATE.check("random_state", random_state)
    rng = np.random.default_rng(check_random_state(random_state).randint(2**31))
    start = as_start(start)

    samples = np.empty((round(hours * 3600 * sample_rate), 3), dtype=np.float32)
    rng.random(dtype=np.float32, out=samples)
    samples -= 0.5
    samples *= _NOISE_G * 12**0.5

    wrist = _Wrist(samples, sample_rate, vigor, rng)
    first_hour = 12 if start is None else (start - start.normalize()) / pd.Timedelta(hours=1)
    while wrist.position < len(samples):
        hour = (first_hour + wrist.position / sample_rate / 3600) % 24
        if WAKING_HOUR <= hour < BEDTIME_HOUR:
            wrist.wake(walking_share, sway_degrees)
        else:
            wrist.sleep(at_most_seconds=(WAKING_HOUR - hour) % 24 * 3600)
    return Recording(samples, sample_rate, start, subject, info={"simulated": True})


class _Wrist:
    """Adds one behaviour after another to the samples, each starting in the last one's posture."""

    def __init__(
        self, samples: np.ndarray, rate: float, vigor: float, rng: np.random.Generator
    ) -> None:
        self.samples, self.rate, self.vigor, self.rng = samples, rate, vigor, rng
        self.position = 0
        self.gravity = _HANGING

    def wake(self, walking_share: float, sway_degrees: float) -> None:
        seconds = self.rng.uniform(240, 720)
        self._turn(_HANGING + self.rng.normal(0, 0.1, 3), seconds=2)
        self._walk(walking_share * seconds)
        rest = (1 - walking_share) * seconds
        self._turn(self.rng.normal([0, -0.4, -0.6], 0.5), seconds=3)
        self._add(self._jitter(0.2 * rest, self.rng.uniform(0.03, 0.12)))
        seated = self.position
        for _ in range(4):  # sitting, with a fidget now and then
            self._hold(0.17 * rest)
            self._add(self._jitter(0.03 * rest, 0.04))
        if sway_degrees:
            self._sway(self.samples[seated : self.position], sway_degrees)

    def sleep(self, at_most_seconds: float) -> None:
        still = 150 + self.rng.exponential(700 * np.exp(0.2 * self.vigor))
        self._hold(min(still, at_most_seconds))
        self._turn(self.rng.normal(size=3), seconds=6 + self.rng.exponential(8))

    def _walk(self, seconds: float) -> None:
        time = np.arange(round(seconds * self.rate)) / self.rate
        strides_per_second = 0.88 + 0.035 * self.vigor + self.rng.normal(0, 0.02)
        wander = np.cumsum(self.rng.normal(0, 0.12 / self.rate**0.5, len(time)))
        stride = (2 * np.pi * strides_per_second * time + wander).astype(np.float32)
        strength = np.exp(0.15 * self.vigor + self.rng.normal(0, 0.1))
        step = 0.32 * np.sin(2 * stride) + 0.07 * np.sin(4 * stride + 1)
        swing = [step, 0.22 * np.sin(stride), 0.08 * np.sin(stride + 0.8) + 0.2 * step]
        irregular = self._jitter(seconds, 0.06 * np.exp(-0.2 * self.vigor))
        self._add(strength * np.column_stack(swing) + irregular)

    def _turn(self, direction: np.ndarray, seconds: float) -> None:
        motion = self._jitter(seconds, 0.16 * np.exp(0.1 * self.vigor))
        path = np.linspace(self.gravity, direction / np.linalg.norm(direction), len(motion) + 2)
        path /= np.linalg.norm(path, axis=1, keepdims=True)
        self.gravity = path[-1]
        self._add(motion + path[1:-1] - self.gravity)

    def _sway(self, span: np.ndarray, degrees: float) -> None:
        """Tilt the z axis up and down twice a minute, which leaves the magnitude as it is."""
        tilt = np.radians(degrees) * np.sin(np.arange(len(span)) * (2 * np.pi / 30 / self.rate))
        level = np.exp(1j * np.arctan2(self.gravity[1], self.gravity[0]))
        along = (span[:, 0] + 1j * span[:, 1]) / level
        turned = (along.real + 1j * span[:, 2]) * np.exp(1j * tilt)
        flat = (turned.real + 1j * along.imag) * level
        span[:] = np.column_stack([flat.real, flat.imag, turned.imag])

    def _jitter(self, seconds: float, size: float) -> np.ndarray:
        """Return aperiodic movement, mostly below 3 Hz."""
        time = np.arange(round(seconds * self.rate)) / self.rate
        knots = np.arange(0, seconds + 0.3, 0.15)
        axes = [np.interp(time, knots, self.rng.normal(0, size, len(knots))) for _ in range(3)]
        return np.column_stack(axes)

    def _hold(self, seconds: float) -> None:
        span = self.samples[self.position : self.position + int(seconds * self.rate) + 1]
        phase = np.linspace(0, 2 * np.pi, round(4 * self.rate) + 1)
        breath = (self.gravity + np.outer(np.sin(phase), [0.011, 0, 0])).astype(np.float32)
        span += np.tile(breath, (len(span) // len(breath) + 1, 1))[: len(span)]
        self.position += len(span)

    def _add(self, motion: np.ndarray) -> None:
        span = self.samples[self.position : self.position + len(motion)]
        span += motion[: len(span)] + self.gravity
        self.position += len(span)
