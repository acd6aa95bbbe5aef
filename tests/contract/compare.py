"""Compare outputs that may be numbers, labels or containers."""

import numpy as np
import pandas as pd

from skaccel import Epochs, Frames, Recording, Timeline


def content(value):
    """Reduce an output to nested lists and arrays."""
    if isinstance(value, Recording):
        return [value.acceleration, value.sample_rate, value.start]
    if isinstance(value, Epochs):
        return [value.values, value.wear, value.epoch_seconds, value.start, value.unit]
    if isinstance(value, Timeline):
        return [value.to_frame().astype(float), value.sleep_periods, value.start]
    if isinstance(value, Frames):
        return [value.starts, value.bouts, value.to_array()]
    if isinstance(value, pd.DataFrame | pd.Series) or hasattr(value, "__array__"):
        value = np.asarray(value)
        return [content(item) for item in value] if value.dtype == object else value.copy()
    return [content(item) for item in value] if isinstance(value, list | tuple) else value


def assert_same(actual, expected, rtol=0):
    _assert_same(content(actual), content(expected), rtol)


def _assert_same(actual, expected, rtol):
    if isinstance(expected, list):
        assert len(actual) == len(expected)
        for a, b in zip(actual, expected, strict=True):
            _assert_same(a, b, rtol)
    elif rtol and np.asarray(expected).dtype.kind == "f":
        scale = np.nan_to_num(np.abs(expected)).max(initial=0)
        np.testing.assert_allclose(actual, expected, rtol=rtol, atol=rtol * scale)
    else:
        np.testing.assert_array_equal(actual, expected)
