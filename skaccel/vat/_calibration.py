"""Move the shipped level and intervals towards a cohort's, as far as its size allows."""

from typing import Any

import numpy as np

from skaccel.vat._reference_model import LEVELS

_SLOPE_SD = 0.15  # how far another scanner's slope is expected to be from 1
_LEAST_SLOPE = 0.05  # keeps the order of people, and so their percentiles
_SHIPPED_PEOPLE = 5  # the shipped spread counts as this many people
_PEOPLE_IN_TAIL = 10  # a cohort's quantile counts half when this many lie beyond it


def fit_level(root: np.ndarray, target: np.ndarray, weights: np.ndarray) -> tuple[float, ...]:
    """Return the intercept and slope from shipped roots to measured ones, and their ratio."""
    centre, level = (np.average(values, weights=weights) for values in (root, target))
    ratio = level / centre
    x, left = root - centre, target / ratio - root
    slope, squares = 1.0, weights @ x**2
    if (n := effective_size(weights)) > 3 and squares > 0:
        change = weights @ (x * left) / squares
        variance = weights @ (left - change * x) ** 2 / squares / (n - 2)
        slope = max(1 + change * _SLOPE_SD**2 / (_SLOPE_SD**2 + variance), _LEAST_SLOPE)
    return float(level - ratio * slope * centre), float(ratio * slope), float(ratio)


def fit_errors(errors: np.ndarray, weights: np.ndarray, shipped: Any) -> np.ndarray:
    """Return the table of standardised errors: a cohort's own, steadied by the shipped one."""
    n = effective_size(weights)
    squares = n * np.average(errors**2, weights=weights)
    spread = np.sqrt((squares + _SHIPPED_PEOPLE) / (max(n - 2, 0) + _SHIPPED_PEOPLE))
    beyond = n * np.minimum(LEVELS, 1 - LEVELS)
    trust = beyond / (beyond + _PEOPLE_IN_TAIL)
    table = trust * error_table(errors, weights) + (1 - trust) * spread * np.asarray(shipped)
    return np.sort(table) * np.sqrt(1 + 2 / n)  # the level and the slope are uncertain too


def error_table(errors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the weighted quantiles of errors at `LEVELS`."""
    return np.quantile(errors, LEVELS, weights=weights, method="inverted_cdf")


def effective_size(weights: np.ndarray) -> float:
    """Return the number of equally weighted people who would tell as much."""
    return float(weights.sum() ** 2 / (weights**2).sum())
