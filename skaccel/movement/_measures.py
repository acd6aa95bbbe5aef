"""Measures of frames, as plain functions of ``(n_frames, 3, length)`` float32 arrays."""

from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np
from scipy.spatial.distance import pdist

from skaccel.base import number, one_of
from skaccel.movement import _frame_kernels as kernels

AXIS_PAIRS = list(combinations_with_replacement(range(3), 2))
METRIC = one_of("cityblock", "euclidean")
FRAME_SECONDS = number(least=0.5, most=600)

_BATCH = 128  # frames; few enough to stay in the processor's cache


def measure_frames(
    measure: Callable[[np.ndarray], np.ndarray],
    samples: np.ndarray,
    starts: np.ndarray,
    length: int,
    width: int,
) -> np.ndarray:
    """Return ``(n_frames, width)`` measures; NaN for a frame with a missing sample."""
    out = np.full((len(starts), width), np.nan)
    for first in range(0, len(starts), _BATCH):
        batch = starts[first : first + _BATCH]
        frames = np.empty((len(batch), 3, length), dtype=np.float32)
        whole = np.empty(len(batch), dtype=bool)
        kernels.gather(samples.reshape(-1), batch, frames, whole)
        if whole.any():
            values = measure(frames if whole.all() else frames[whole])
            out[first : first + _BATCH][whole] = values.reshape(-1, width)
    return out


def magnitude_sd(frames: np.ndarray) -> np.ndarray:
    """Return the SD of each frame's magnitude."""
    out = np.empty(len(frames))
    kernels.magnitude_sds(frames, out)
    return out


def intensity(frames: np.ndarray, metric: str) -> np.ndarray:
    """Return each frame's magnitude SD, path length and mean distance between samples."""
    path_length, distance = np.empty((2, len(frames)))
    kernels.path_lengths(frames, np.ones((len(frames), 3)), path_length)
    if metric == "cityblock":
        kernels.sorted_distances(np.sort(frames), distance)
    else:
        distance[:] = [_euclidean_distance(frame) for frame in frames]
    return np.column_stack([magnitude_sd(frames), path_length, distance])


def dynamics(frames: np.ndarray, metric: str, limit: float, pair_limit: float) -> np.ndarray:
    """Return path length and mean distances of z-scored frames: in 3-D, then by axis pair."""
    means, sds = np.empty((2, len(frames), 3))
    kernels.axis_moments(frames, means, sds)
    scales = np.divide(1, sds, out=np.zeros_like(sds), where=sds > 0)
    path_length = np.empty(len(frames))
    kernels.path_lengths(frames, scales, path_length)
    if metric == "cityblock":
        distances = _l1_distances(frames, means, scales, float(limit), float(pair_limit))
    else:
        scores = (frames - means[..., None]) * scales[..., None]
        sets = [([0, 1, 2], limit)] + [(list(pair), pair_limit) for pair in AXIS_PAIRS]
        distances = np.array(
            [[_euclidean_distance(z[axes], at) for axes, at in sets] for z in scores]
        )
    return np.column_stack([path_length, distances])


def _l1_distances(
    frames: np.ndarray, means: np.ndarray, scales: np.ndarray, limit: float, pair_limit: float
) -> np.ndarray:
    """L1 distance splits by axis, and one sort of an axis serves every set of inliers."""
    if frames.shape[2] >= 2**16:
        raise ValueError(f"Frames must have under 65,536 samples; got {frames.shape[2]}.")
    # No inlier lies beyond its limit, and no z-score beyond the root of the length.
    step = min(max(limit, pair_limit), frames.shape[2] ** 0.5) / kernels.KEY_STEPS
    keys = np.empty(frames.shape, dtype=np.int32)
    kernels.inlier_keys(frames, means, scales, (limit, pair_limit), step, keys)
    keys.sort()
    along = np.empty((len(frames), 3, 4))
    kernels.inlier_distances(keys, along)
    along *= step
    pairs = [along[:, a, b] + along[:, b, a] for a, b in AXIS_PAIRS]
    return np.column_stack([along[:, :, 3].sum(axis=1), *pairs])


def _euclidean_distance(axes: np.ndarray, limit: float = np.inf) -> float:
    points = axes.T[(np.abs(axes) <= limit).all(axis=0)]
    return pdist(points).mean() if len(points) > 1 else np.nan
