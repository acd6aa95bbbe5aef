"""The histogram of a person's minutes, and piecewise lines through its logarithm."""

from dataclasses import dataclass, replace

import numpy as np

from skaccel.profiles._decay_kernels import best_breakpoints

_DECIMALS = 9  # so that a breakpoint on a bin or a start equals it, whatever the width
_NEARLY_ZERO = 1e-12  # the published fall of a flattened segment, and its least height


@dataclass(frozen=True)
class Curve:
    """A continuous piecewise line, fitted to the logarithms of a histogram."""

    breakpoints: np.ndarray
    slopes: np.ndarray  # NaN for a segment that lies outside the data
    intercept: float
    fitted: np.ndarray
    r2: float
    floored: bool = False  # the last segment was flattened, and raised to one minute a bin


def histogram(values: np.ndarray, width: float, max_gap: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the centres of the occupied bins and their minutes, without a detached tail."""
    numbers = np.rint(values / width)
    if numbers.max(initial=0) < len(numbers):  # then counting beats sorting
        counts = np.bincount(numbers.astype(np.intp))
        bins, minutes = np.flatnonzero(counts), counts[counts > 0]
    else:
        bins, minutes = np.unique(numbers, return_counts=True)
    attached = np.flatnonzero(np.diff(bins) < max_gap)
    stop = attached[-1] + 2 if len(attached) else 1
    return np.round(bins[:stop] * float(width), _DECIMALS), minutes[:stop]


def solve_pwlf(x: np.ndarray, y: np.ndarray, starts: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Return the breakpoints that pwlf's local search reaches from `starts`."""
    import pwlf  # slow to import, and only this solver needs it

    with np.errstate(divide="ignore", invalid="ignore"):  # its slopes of segments without width
        found = pwlf.PiecewiseLinFit(x, y).fit_guess(starts, bounds=bounds).tolist()
    # pwlf sorts the data's ends in among the breakpoints, which may lie beyond them.
    found.remove(x[0])
    found.remove(x[-1])
    return np.array(found)


def solve_global(
    x: np.ndarray, y: np.ndarray, starts: np.ndarray, bounds: np.ndarray, width: float
) -> np.ndarray:
    """Return the breakpoints of least squared error, for `x` that are multiples of `width`."""
    # Counted in bins, the sums over x are exact.
    x, y = np.rint(x / width), y - y.mean()
    limits, guesses = np.round(bounds / width, _DECIMALS), np.round(starts / width, _DECIMALS)
    ends = [min(x[0], limits.min()) - 1, max(x[-1], limits.max()) + 1]
    inside = x[(x > limits.min()) & (x < limits.max())]
    nodes = np.unique(np.concatenate([ends, inside, limits.ravel(), guesses]))
    running = np.zeros((len(x) + 1, 6))
    np.cumsum(np.transpose([np.ones(len(x)), x, x * x, y, x * y, y * y]), axis=0, out=running[1:])
    sums = running[np.append(0, np.searchsorted(x, nodes, side="right"))]
    lowest, highest = (2 * np.searchsorted(nodes, limit) for limit in limits.T)
    found = best_breakpoints(nodes, sums, lowest, highest, guesses)
    return np.clip(np.round(found * width, _DECIMALS), *bounds.T)


def fit_curve(x: np.ndarray, y: np.ndarray, breakpoints: np.ndarray) -> Curve:
    """Fit the least-squares line that bends at the given breakpoints."""
    # A bend at or outside the data's ends changes nothing.
    bends = (breakpoints > x[0]) & (breakpoints < x[-1])
    design = np.maximum(x[:, None] - [0, x[0], *breakpoints[bends]], 0) / x[-1]
    design[:, 0] = 1
    weights = np.linalg.lstsq(design, y)[0]
    slopes = np.full(len(breakpoints) + 1, np.nan)
    first = np.count_nonzero(breakpoints <= x[0])
    slopes[first : first + len(weights) - 1] = np.cumsum(weights[1:]) / x[-1]
    fitted = design @ weights
    return Curve(breakpoints, slopes, weights[0] - slopes[first] * x[0], fitted, _r2(y, fitted))


def flatten_rising_tail(x: np.ndarray, y: np.ndarray, curve: Curve) -> Curve:
    """Hold a rising last segment at its first height, or at one minute if that is more."""
    if not curve.slopes[-1] > _NEARLY_ZERO:  # rounding tilts a level segment either way
        return curve
    start = max(curve.breakpoints[-1], x[0])
    height = curve.fitted[-1] - curve.slopes[-1] * (x[-1] - start)
    fitted = np.where(x > start, max(height, _NEARLY_ZERO), curve.fitted)
    slopes = np.append(curve.slopes[:-1], -_NEARLY_ZERO)
    return replace(curve, slopes=slopes, fitted=fitted, r2=_r2(y, fitted), floored=height < 0)


def tail_area_ratio(x: np.ndarray, y: np.ndarray, curve: Curve) -> float:
    """Divide the area under the last segment by that under the data less its first fullest bin."""
    tail = np.flatnonzero(x >= curve.breakpoints[-1])
    rest = np.delete(tail, y[tail].argmax())
    fitted, seen = np.trapezoid(curve.fitted[tail], x[tail]), np.trapezoid(y[rest], x[rest])
    return float(max(fitted, 1e-32) / max(seen, 1e-32))


def _r2(y: np.ndarray, fitted: np.ndarray) -> float:
    errors, spread = y - fitted, y - y.mean()
    return 1 - (errors @ errors) / (spread @ spread) if (y != y[0]).any() else 1.0
