"""Blocks of counts to samples on a grid."""

import numpy as np

from skaccel._core.jit import kernel

# Times are whole nanoseconds, so a sample this many slots off still lies on its slot.
_ON_SLOT = 1e-4


@kernel
def place(
    counts: np.ndarray,
    calibration: np.ndarray,
    rows: np.ndarray,
    sizes: np.ndarray,
    begins: np.ndarray,
    steps: np.ndarray,
    bridge: float,
    first: int,
    stop: int,
    grid: np.ndarray,
) -> None:
    """Fill the slots from block `first` up to block `stop`, linearly; NaN inside gaps.

    A block's samples lie at ``begins + i * steps``. Blocks at most `bridge` slots apart are
    joined. A slot beside an all-zero sample is zero, so that it too counts as no measurement.
    """
    longest = sizes[first:stop].max()
    values = np.empty(3 * longest + 3, np.float32)
    zeros, scales = np.empty(len(values)), np.empty(len(values))
    for i in range(len(values)):
        zeros[i], scales[i] = calibration[0, i % 3], calibration[1, i % 3]
    flat, out = counts.reshape(-1), grid.reshape(-1)
    for block in range(first, stop):
        n, begin, step = sizes[block], begins[block], steps[block]
        source = flat[3 * rows[block] : 3 * (rows[block] + n)]
        for i in range(len(source)):
            values[i] = (source[i] - zeros[i]) * scales[i]
        # The next block's first sample follows, or the last one again.
        after, following = np.inf, rows[block] + n - 1
        if block + 1 < len(begins):
            after, following = begins[block + 1], rows[block + 1]
        for axis in range(3):
            values[3 * n + axis] = (counts[following, axis] - zeros[axis]) * scales[axis]
        has_zeros = False
        for i in range(n + 1):
            has_zeros |= (values[3 * i] == 0) & (values[3 * i + 1] == 0) & (values[3 * i + 2] == 0)

        end = begin + (n - 1) * step
        low = int(np.ceil(begin - _ON_SLOT))
        high = int(min(np.ceil(after - _ON_SLOT), len(grid)))
        middle = min(int(end + _ON_SLOT) + 1, high)
        target = out[3 * low : 3 * middle]
        if step == 1 and abs(begin - low) <= _ON_SLOT:
            for i in range(len(target)):
                target[i] = values[i]
        else:
            pace, offset = 1 / step, max(low - begin, 0.0)
            for slot in range(middle - low):
                position = (offset + slot) * pace
                row = np.uint64(position)
                _mix(values, row, np.float32(position - row), has_zeros, target, np.uint64(slot))
        for slot in range(middle, high):
            if after - end <= bridge:
                weight = (slot - end) / (after - end)
            elif min(slot - end, after - slot) <= 0.5:
                weight = 0.0 if slot - end <= 0.5 else 1.0
            else:
                grid[slot, 0] = grid[slot, 1] = grid[slot, 2] = np.nan
                continue
            _mix(values, np.uint64(n - 1), np.float32(weight), has_zeros, out, np.uint64(slot))


@kernel
def _mix(
    values: np.ndarray, row: int, weight: float, has_zeros: bool, out: np.ndarray, slot: int
) -> None:
    """Write the point between two samples. Indices are unsigned, which spares their checks."""
    one, two, three = np.uint64(1), np.uint64(2), np.uint64(3)
    here, there, at = three * row, three * row + three, three * slot
    x, y, z = values[here], values[here + one], values[here + two]
    next_x, next_y, next_z = values[there], values[there + one], values[there + two]
    if has_zeros and (
        (x == y == z == 0 and weight < 1 - _ON_SLOT)
        or (next_x == next_y == next_z == 0 and weight > _ON_SLOT)
    ):
        out[at] = out[at + one] = out[at + two] = 0
    else:
        out[at] = x + weight * (next_x - x)
        out[at + one] = y + weight * (next_y - y)
        out[at + two] = z + weight * (next_z - z)
