"""The 420 features in plain NumPy and SciPy, straight from their definitions.

This is the reference of the tests and the baseline of the benchmark. It shares no code with
skaccel. Samples are (n, 3) in g at 80 Hz.
"""

from itertools import combinations_with_replacement, pairwise

import numpy as np
import pandas as pd
from scipy.signal import find_peaks
from scipy.spatial.distance import pdist

RATE = 80
FRAME = 400
CADENCE = ["step_duration1", "step_duration2", "step_periodicity"]


def activity_level(samples, half=400):
    magnitude = np.linalg.norm(samples, axis=1) - 1
    measured = ~np.isnan(magnitude)
    magnitude[~measured] = 0

    def window_sum(values):
        running = np.cumsum(np.pad(values, (half + 1, half - 1)))
        return running[2 * half :] - running[: len(values)]

    count, total, squares = window_sum(measured), window_sum(magnitude), window_sum(magnitude**2)
    with np.errstate(invalid="ignore", divide="ignore"):
        level = np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1))
    return np.where(measured & (count > 1), level, np.nan)


def bouts(mask, samples, max_gap_seconds, min_seconds):
    """Join runs, though not across missing samples, unless `samples` is None."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    joined = []
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        near = joined and start - joined[-1][1] <= max_gap_seconds * RATE
        if near and (samples is None or not np.isnan(samples[joined[-1][1] : start]).any()):
            joined[-1][1] = stop
        else:
            joined.append([start, stop])
    return [(start, stop) for start, stop in joined if stop - start >= min_seconds * RATE]


def cut(samples, runs):
    return [samples[i : i + FRAME] for a, b in runs for i in range(a, b - FRAME + 1, FRAME)]


def cadence(frame):
    centred = frame - frame.mean(axis=0)
    component = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
    if not component.any():
        return None
    curve = np.correlate(component, component, "full")[len(frame) - 1 :]
    curve /= curve[0]
    lags, found = find_peaks(curve, prominence=0)
    for lag, prominence in zip(lags, found["prominences"], strict=True):
        seconds = lag / RATE
        if 0.35 <= seconds <= 1.7 and prominence > 0.2 and curve[lag] > 0.01:
            values = seconds, seconds / 2 if seconds > 0.85 else seconds, curve[lag]
            return dict(zip(CADENCE, values, strict=True))
    return None


def msd(frame):
    return np.linalg.norm(frame, axis=1).std(ddof=1)


def path_length(frame):
    return np.linalg.norm(np.diff(frame, axis=0), axis=1).sum()


def z_scores(columns):
    varies = np.ptp(columns, axis=0) > 0
    return varies * (columns - columns.mean(axis=0)) / np.where(varies, columns.std(0, ddof=1), 1)


def intensity(frame, metric="cityblock"):
    return {
        "msd": msd(frame),
        "path_length": path_length(frame),
        "mad": pdist(frame, metric).mean(),
    }


def dynamics(frame, metric="cityblock"):
    def mad(points, limit):
        return pdist(points[(np.abs(points) <= limit).all(axis=1)], metric).mean()

    z = z_scores(frame)
    values = {"z_path_length": path_length(z), "z_mad": mad(z, 4)}
    for a, b in combinations_with_replacement(range(3), 2):
        values[f"z_mad_{'xyz'[a]}{'xyz'[b]}"] = mad(z[:, [a, b]], 2)
    return values


def tde(frame, spacings=(3, 7, 15, 31), n_delays=7):
    values = {}
    for scale, spacing in enumerate(spacings, 1):
        span = len(frame) - (n_delays - 1) * spacing
        z = z_scores(np.hstack([frame[d * spacing :][:span] for d in range(n_delays)]))
        matrix = z.T @ z / (span - 1)
        np.fill_diagonal(matrix, 1)
        for rank, value in enumerate(np.linalg.eigvalsh(matrix)[::-1], 1):
            values[f"tde_scale{scale}_rank{rank}"] = value
    return values


def posture(frame):
    return dict(zip(["median_x", "median_y", "median_z"], np.median(frame, axis=0), strict=True))


def summarise(rows):
    summary = {}
    for name in rows[0]:
        values = [row[name] for row in rows]
        summary |= {f"{name}_mean": np.mean(values), f"{name}_std": np.std(values, ddof=1)}
    return summary


def patterns(frames):
    levels = [msd(frame) for frame in frames]
    classes = [1 + (level > 0.125) + (level > 0.375) + (level > 1) for level in map(float, levels)]
    pairs = list(pairwise(classes))
    values = {
        f"transition_{i}_{j}": pairs.count((i, j)) / len(pairs)
        for i in range(1, 5)
        for j in range(1, 5)
    }
    return values | {"frame_count": len(frames), "msd_sum": sum(levels)}


def histogram(name, durations, edges):
    bins = enumerate(pairwise([0, *edges, np.inf]), 1)
    return {f"{name}_bin{i}": np.mean([a < d <= b for d in durations]) for i, (a, b) in bins}


def gait_features(samples, level):
    candidates = cut(samples, bouts(level > 0.1, samples, 15, 10))
    tested = [(frame, peak) for frame in candidates if (peak := cadence(frame))]
    frames = [frame for frame, _ in tested]
    return (
        summarise([peak for _, peak in tested])
        | summarise([intensity(frame) for frame in frames])
        | patterns(frames)
        | summarise([dynamics(frame) | tde(frame) for frame in frames])
    )


def sleep_features(samples, level):
    movements, still = [], []
    for start, stop in bouts(level < 0.01, None, 120, 7200):
        around = pd.Series(level[start:stop])  # a gap moves if both of its sides do
        found = bouts(((around.ffill() > 0.05) & (around.bfill() > 0.05)).to_numpy(), None, 0, 10)
        movements += [(start + a, start + b) for a, b in found]
        edges = [0, *np.ravel(found), stop - start]
        still += [(b - a) / RATE / 60 for a, b in zip(edges[::2], edges[1::2], strict=True)]
    frames = [frame for frame in cut(samples, movements) if msd(frame) > 0.005]
    return (
        histogram("still", still, [4, 8, 16, 32])
        | histogram("move", [(b - a) / RATE for a, b in movements], [12, 25, 100, 200])
        | summarise([intensity(f) | posture(f) | dynamics(f) | tde(f) for f in frames])
    )


def all_features(samples):
    """Return the 420 features by name, for a recording that holds both gait and sleep."""
    samples = np.asarray(samples, dtype=np.float64)
    level = activity_level(samples)
    parts = {"gait": gait_features(samples, level), "sleep": sleep_features(samples, level)}
    return {f"{part}_{name}": value for part in parts for name, value in parts[part].items()}
