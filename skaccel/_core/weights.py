"""The weight of each row, such as a survey's."""

from typing import Any

import numpy as np
import pandas as pd

from skaccel._core.order import check_same_order


def check_weights(weights: Any, n_rows: int, X: Any = None, name: str = "sample_weight") -> Any:
    """Return a copy of the weights as floats, or None for None.

    They are matched to the rows of `X` by position, so a Series in another order is refused.
    """
    if weights is None:
        return None
    if isinstance(weights, pd.Series):
        check_same_order(X=X, **{name: weights})
        weights = weights.to_numpy(na_value=np.nan) if weights.hasnans else weights
    try:
        values = np.asarray(weights).astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers: {error}.") from None
    if values.shape != (n_rows,):
        raise ValueError(
            f"{name} must have one value for each of {n_rows} rows; got shape {values.shape}."
        )
    if (bad := ~np.isfinite(values) | (values < 0)).any():
        raise ValueError(
            f"{name} is missing, infinite or negative in {bad.sum()} of {n_rows} rows, such as "
            f"{values[bad][0]:g}. Give 0 to a row that should not count."
        )
    if not values.any():
        raise ValueError(f"Every weight in {name} is zero; at least one must be above zero.")
    return values
