"""A ridge on what a first model leaves, with its penalty chosen by leaving each person out."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class ResidualFit(NamedTuple):
    """The chosen penalty, and what it gave. The penalty is infinite if none helped."""

    alpha: float
    coef: np.ndarray  # of the features
    offset: np.ndarray  # of the controls, which centres the features on them
    held_out: np.ndarray  # each row's error when its person is left out


def fit_residual_ridge(
    features: np.ndarray,
    controls: np.ndarray,
    target: np.ndarray,
    weights: np.ndarray,
    people: np.ndarray,
    alphas: np.ndarray,
) -> ResidualFit:
    """Fit the part of `features` that `controls` do not explain.

    The best penalty is kept only if it beats no features at all by a standard error: with 420
    features and few people, some penalty usually wins by chance.
    """
    scale = np.sqrt(weights)
    X, y, fixed = features * scale[:, None], target * scale, controls * scale[:, None]
    inverse = np.linalg.pinv(fixed, rcond=1e-8)
    on_controls = inverse @ X
    u, s, vt = np.linalg.svd(X - fixed @ on_controls, full_matrices=False)
    # The hat matrix of the whole fit is (left * shares) @ right.T.
    left, right = np.hstack([fixed, u]), np.hstack([inverse.T, u])
    codes = pd.factorize(people)[0]
    repeated = [rows for rows in pd.Series(codes).groupby(codes).indices.values() if len(rows) > 1]
    leverage = left * right

    def held_out(alpha: float) -> np.ndarray:
        shares = np.concatenate([np.ones(fixed.shape[1]), s**2 / (s**2 + alpha)])
        errors = y - left @ (shares * (right.T @ y))
        result = errors / np.maximum(1 - leverage @ shares, 1e-9)
        for rows in repeated:
            rest = np.eye(len(rows)) - (left[rows] * shares) @ right[rows].T
            result[rows] = np.linalg.lstsq(rest, errors[rows])[0]
        return result

    alpha = min(alphas, key=lambda alpha: np.sum(held_out(alpha) ** 2))
    gains = np.bincount(codes, held_out(np.inf) ** 2 - held_out(alpha) ** 2)
    if len(gains) < 10 or gains.mean() <= gains.std(ddof=1) / np.sqrt(len(gains)):
        alpha = np.inf
    coef = vt.T @ (s / (s**2 + alpha) * (u.T @ y))
    return ResidualFit(float(alpha), coef, -on_controls @ coef, held_out(alpha) / scale)
