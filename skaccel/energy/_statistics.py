"""The seven statistics of a wrist window, and the axis that runs along the forearm."""

import numpy as np

from skaccel.base import one_of
from skaccel.energy._window_kernels import magnitudes_and_sines

RATE = 80
STATISTICS = ("mvm", "sdvm", "p625", "df", "fpdf", "mangle", "sdangle")
AXES = ("x", "y", "z", "-x", "-y", "-z")
AXIS = one_of(*AXES)
BAND = (0.6, 2.5)
_BLOCK_SAMPLES = 1 << 15  # what is worked on at once stays in the processor's cache


def as_windows(samples: np.ndarray, length: int) -> np.ndarray:
    """View ``(n, 3)`` samples as whole consecutive windows."""
    return samples[: len(samples) // length * length].reshape(-1, length, 3)


def window_statistics(
    windows: np.ndarray, axis: str, band: tuple[float, float] = BAND
) -> np.ndarray:
    """Return ``(n, 7)`` statistics of ``(n, length, 3)`` windows at 80 Hz.

    A window with a missing sample, or with nothing but zeros, gives NaN.
    """
    n_windows, length = windows.shape[:2]
    result = np.full((n_windows, len(STATISTICS)), np.nan)
    if length < 3:
        return result
    step = max(1, _BLOCK_SAMPLES // length)
    for first in range(0, n_windows, step):
        block = np.ascontiguousarray(windows[first : first + step], dtype=np.float32)
        magnitude, sine = np.empty((2, len(block), length))
        magnitudes_and_sines(block.ravel(), "xyz".index(axis[-1]), magnitude.ravel(), sine.ravel())
        mvm, sdvm = _mean_and_sd(magnitude)
        mangle, sdangle = np.degrees(_mean_and_sd(np.arcsin(sine, out=sine)))
        sign = -1 if axis.startswith("-") else 1
        columns = mvm, sdvm, *_spectrum(magnitude, band), sign * mangle, sdangle
        result[first : first + step] = np.column_stack(columns)
    result[~(result[:, 0] > 0)] = np.nan
    return result


def find_hanging_axis(
    windows: np.ndarray, statistics: np.ndarray, min_seconds: float
) -> str | None:
    """Return the axis that reads −1 g in most of the walking, if there is enough of that."""
    mvm, sdvm, p625, df, fpdf = statistics[:, :5].T  # none of which depends on the axis
    rhythmic = (sdvm > 0.1) & (sdvm < 0.6) & (p625 > 0.25) & (df >= 0.6) & (df < 4) & (fpdf > 0.039)
    gravity = np.array([windows[k].mean(axis=0) / mvm[k] for k in np.flatnonzero(rhythmic)])
    gravity = gravity.reshape(-1, 3)
    # A hanging arm keeps one axis within 37 degrees of the vertical; sport and chores do not.
    votes = (np.hstack([gravity, -gravity]) < -0.8).sum(axis=0)
    enough = votes.max() * windows.shape[1] >= min_seconds * RATE
    return AXES[votes.argmax()] if enough and 2 * votes.max() > votes.sum() else None


def _mean_and_sd(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's mean and SD, and leave the row less its first value.

    That keeps the SD and the spectrum of a constant at exactly zero.
    """
    origin, length = values[:, 0].copy(), values.shape[1]
    values -= origin[:, None]
    total = values.sum(axis=1)
    squares = np.einsum("ij,ij->i", values, values) - total**2 / length
    return origin + total / length, np.sqrt(np.abs(squares) / (length - 1))


def _spectrum(magnitude: np.ndarray, band: tuple[float, float]) -> list[np.ndarray]:
    """Return p625, df and fpdf, from the moduli strictly between zero and the Nyquist rate."""
    length = magnitude.shape[1]
    bins = np.arange(1, (length + 1) // 2)
    frequencies = bins * RATE / length
    moduli = np.abs(np.fft.rfft(magnitude)[:, 1 : len(bins) + 1])
    low, high = np.searchsorted(frequencies, band)
    total = moduli.sum(axis=1)
    total[total == 0] = np.inf
    peak = moduli.max(axis=1)
    dominant = np.where(peak > 0, frequencies[moduli.argmax(axis=1)], 0)
    return [moduli[:, low:high].sum(axis=1) / total, dominant, peak / total]
