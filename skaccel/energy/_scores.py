"""Intensity classes, and the scores of Staudenmayer et al. 2015."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit
from sklearn.metrics import accuracy_score
from sklearn.utils import check_array, check_consistent_length, column_or_1d

from skaccel._core.public import public
from skaccel.base import Rule, number

INTENSITIES = np.array(["light", "moderate", "vigorous"])
_CONFIDENCE = Rule("between 0 and 1", lambda value: number(above=0).accepts(value) and value < 1)


@public
def intensity_from_mets(mets: Any) -> np.ndarray:
    """Name the intensity of MET values: light below 3, moderate below 6, else vigorous.

    Parameters
    ----------
    mets : array-like of shape (n,)
        Measured or estimated METs, none missing.

    Returns
    -------
    ndarray of str
        The labels of `IntensityClassifier`.

    Examples
    --------
    >>> from skaccel.energy import intensity_from_mets
    >>> intensity_from_mets([2.9, 3, 6]).tolist()
    ['light', 'moderate', 'vigorous']
    """
    return INTENSITIES[np.digitize(_as_numbers(mets, "mets"), (3, 6))]


@public
def percent_correct(y_true: Any, y_pred: Any) -> float:
    """Return the per cent of windows that were given their true class.

    Parameters
    ----------
    y_true, y_pred : array-like of shape (n,)
        The true and the estimated classes.

    Returns
    -------
    float
        From 0 to 100.

    Examples
    --------
    >>> from skaccel.energy import percent_correct
    >>> percent_correct([True, True, False, False], [True, False, False, False])
    75.0
    """
    return 100 * float(accuracy_score(y_true, y_pred))


@public
def met_scores(
    y_true: Any, y_pred: Any, groups: Any = None, *, confidence: float = 0.95
) -> pd.Series:
    """Score MET estimates by their bias, RMSE and intensity class.

    Parameters
    ----------
    y_true, y_pred : array-like of shape (n,)
        The measured and the estimated METs.
    groups : array-like of shape (n,), optional
        Whose each window is. One person's errors are alike, so without it the interval is too
        narrow.
    confidence : float, default=0.95
        The level of the interval.

    Returns
    -------
    pandas.Series
        ``bias`` (estimated less measured), its interval ``bias_low`` and ``bias_high``, ``rmse``,
        and ``percent_correct`` of the intensity classes that the METs fall in.

    Notes
    -----
    The paper does not say how it made its intervals. Ours is Student's t, with the standard error
    clustered by group; it is NaN for a single group.

    Examples
    --------
    >>> from skaccel.energy import met_scores
    >>> met_scores([1, 2, 4, 7], [2, 3, 5, 8])[["bias", "rmse", "percent_correct"]].tolist()
    [1.0, 1.0, 75.0]
    """
    _CONFIDENCE.check("confidence", confidence)
    true, estimated = _as_numbers(y_true, "y_true"), _as_numbers(y_pred, "y_pred")
    check_consistent_length(true, estimated, groups)
    errors = estimated - true
    bias = errors.mean()
    sums = errors - bias
    if groups is not None:
        sums = np.bincount(group_codes(groups), sums)
    n = len(sums)
    reach = np.nan
    if n > 1:
        error = np.sqrt(sums @ sums * n / (n - 1)) / len(errors)
        reach = stdtrit(n - 1, (1 + confidence) / 2) * error
    return pd.Series(
        {
            "bias": bias,
            "bias_low": bias - reach,
            "bias_high": bias + reach,
            "rmse": np.sqrt(np.mean(errors**2)),
            "percent_correct": percent_correct(*map(intensity_from_mets, (true, estimated))),
        }
    )


def group_codes(groups: Any) -> np.ndarray:
    """Return a code from zero up for each row's group, whatever the labels are."""
    codes = pd.factorize(np.asarray(groups, dtype=object).reshape(-1))[0]
    if (codes < 0).any():
        raise ValueError(f"groups is missing in row {codes.argmin()}; each row needs its owner.")
    return codes


def _as_numbers(values: Any, name: str) -> np.ndarray:
    return column_or_1d(check_array(values, dtype=np.float64, ensure_2d=False, input_name=name))
