"""The records and packed samples of ActiGraph's ``.gt3x`` files."""

import numpy as np

from skaccel._core.jit import kernel

# Record types, and what the scan makes of a few others.
ACTIVITY, EVENT, METADATA, PARAMETERS, ACTIVITY2, ACTIVITY3 = 0, 3, 6, 21, 26, 27
SLEEP, WAKE, DOCKED, DAMAGE = -1, -2, -3, -4
_SEPARATOR = 0x1E
_DAY = 86_400


@kernel
def scan(
    log: np.ndarray, final: bool, rate: int, state: np.ndarray, records: np.ndarray
) -> tuple[int, int]:
    """List the records that matter as (type, time, offset of the payload, its size).

    Returns how many, and the bytes used up. `state` carries over the time of the last good
    record, whether the scan is looking for the next one after damage, and the good records so far.
    """
    at = n_found = 0
    last, lost = state[0], state[1]
    while at < len(log):
        if log[at] == 0:  # padding
            at += 1
            continue
        kind = time = size = np.int64(0)
        good = log[at] == _SEPARATOR
        if good and at + 8 <= len(log):
            kind, size = np.int64(log[at + 1]), log[at + 6] + 256 * np.int64(log[at + 7])
            for i in range(4):
                time += np.int64(log[at + 2 + i]) << 8 * i
            # A one-byte checksum passes by chance, so after damage the time must fit too.
            good = not lost or last == 0 or last - _DAY <= time <= last + 60 * _DAY
        stop = at + size + 9
        if good and stop >= len(log) and not final:
            break
        good = good and stop <= len(log)
        samples = kind in (ACTIVITY, ACTIVITY2, ACTIVITY3)
        full = 6 * rate if kind == ACTIVITY2 else (9 * rate + 1) // 2
        if good and (lost or not (samples and size == full)):
            good = stop == len(log) or log[stop] == _SEPARATOR or log[stop] == 0
        if good:
            check, record = np.uint8(0), log[at:stop]
            for i in range(len(record)):
                check = np.uint8(check ^ record[i])
            good = check == 255
        if not good:
            if not lost:
                records[n_found, 0], records[n_found, 1] = DAMAGE, last
                n_found += 1
            at, lost = at + 1, 1
            continue
        if samples and size <= 1:
            kind = np.int64(DOCKED)
        elif kind == EVENT and size == 1 and 8 <= log[at + 8] <= 9:
            kind = np.int64(SLEEP if log[at + 8] == 8 else WAKE)
        if samples or kind < 0 or kind in (PARAMETERS, METADATA):
            records[n_found, 0], records[n_found, 1] = kind, time
            records[n_found, 2], records[n_found, 3] = at + 8, size
            n_found += 1
        at, last, lost = int(stop), time, 0
        state[2] += 1
    state[0], state[1] = last, lost
    return n_found, at


@kernel
def unpack(log: np.ndarray, records: np.ndarray, out: np.ndarray) -> None:
    """Decode each record's payload into a row of x, y, z counts; zeros fill a short one."""
    for row in range(len(records)):
        payload = log[records[row, 2] : records[row, 2] + records[row, 3]]
        counts = out[row]
        if records[row, 0] == ACTIVITY2:
            n_values = min(len(payload) // 6 * 3, len(counts))
            for i in range(n_values):
                counts[i] = np.int16(payload[2 * i] | np.uint16(payload[2 * i + 1]) << 8)
        else:
            n_values = min(len(payload) * 2 // 9 * 3, len(counts))
            first = np.int64(records[row, 0] == ACTIVITY)  # which has y before x
            for sample in range(n_values // 3):
                at, bits = sample * 9 // 2, np.int64(0)
                for i in range(5):
                    bits = bits << 8 | np.int64(payload[at + i])
                bits >>= 4 - 4 * (sample & 1)
                counts[3 * sample + first] = ((bits >> 24 & 0xFFF) ^ 0x800) - 0x800
                counts[3 * sample + 1 - first] = ((bits >> 12 & 0xFFF) ^ 0x800) - 0x800
                counts[3 * sample + 2] = ((bits & 0xFFF) ^ 0x800) - 0x800
        for i in range(n_values, len(counts)):
            counts[i] = 0


@kernel
def place(counts: np.ndarray, slots: np.ndarray, in_g: np.ndarray, out: np.ndarray) -> None:
    """Convert each row of counts, seen as unsigned, by a table into its slot of `out`."""
    for row in range(len(counts)):
        source, target = counts[row], out[slots[row]]
        for i in range(len(source)):
            target[i] = in_g[source[i]]


@kernel
def place_calibrated(
    counts: np.ndarray, slots: np.ndarray, offsets: np.ndarray, matrix: np.ndarray, out: np.ndarray
) -> None:
    """Calibrate each row of counts into its slot of `out`; all-zero samples stay zero."""
    for row in range(len(counts)):
        source, target = counts[row], out[slots[row]]
        for at in range(0, len(source), 3):
            stored = (source[at] | source[at + 1] | source[at + 2]) != 0
            x, y = source[at] - offsets[0], source[at + 1] - offsets[1]
            z = source[at + 2] - offsets[2]
            for i in range(3):
                target[at + i] = stored * (matrix[i, 0] * x + matrix[i, 1] * y + matrix[i, 2] * z)


@kernel
def repeat_last(samples: np.ndarray, runs: np.ndarray, sources: np.ndarray) -> None:
    """Fill each run of rows with the sample at its source."""
    for i in range(len(runs)):
        x, y, z = samples[sources[i], 0], samples[sources[i], 1], samples[sources[i], 2]
        run = samples[runs[i, 0] : runs[i, 1]]
        for row in range(len(run)):
            run[row, 0], run[row, 1], run[row, 2] = x, y, z
