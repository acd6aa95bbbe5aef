"""The rows of an hourly NHANES table, as long as they are exactly as the CDC writes them."""

import numpy as np

from skaccel._core.jit import kernel

# "2000-01-08 17:30:00.013," and then at least "0,0,0" and a line feed.
_STAMP_BYTES, _SECOND_BYTES, SHORTEST_ROW = 24, 20, 30
_POWERS = 10.0 ** np.arange(10)


@kernel
def parse_rows(text: np.ndarray, step: float, out: np.ndarray) -> int:
    """Parse rows that lie `step` milliseconds apart on one date; return how many.

    The text must end in a line feed. Anything else in it gives zero, and is left to the general
    reader of tables. Indices are unsigned, which spares their checks.
    """
    one = np.uint64(1)
    at = previous = np.uint64(0)
    n_rows = first = second = 0
    while at < len(text):
        if at + SHORTEST_ROW > len(text):
            return 0
        differs = np.uint8(n_rows == 0)
        for i in range(_SECOND_BYTES):
            differs |= text[at + np.uint64(i)] ^ text[previous + np.uint64(i)]
        if differs:
            second = _clock(text[at:], text)
        milliseconds, wrong = 0, second < 0
        for i in range(_SECOND_BYTES, _STAMP_BYTES - 1):
            digit = np.uint8(text[at + np.uint64(i)] - 48)
            milliseconds, wrong = 10 * milliseconds + int(digit), wrong | bool(digit > 9)
        time = 1000 * second + milliseconds
        first = first if n_rows else time
        previous, at = at, at + np.uint64(_STAMP_BYTES - 1)
        if wrong or abs(time - first - n_rows * step) >= 1:
            return 0
        for axis in range(3):
            if text[at] != 44:
                return 0
            negative = text[at + one] == 45
            begin = at = at + one + np.uint64(negative)
            value = 0
            while 48 <= text[at] <= 57:
                value, at = 10 * value + (text[at] & 15), at + one
            n_whole, point = at - begin, at + np.uint64(text[at] == 46)
            at = point
            while 48 <= text[at] <= 57:
                value, at = 10 * value + (text[at] & 15), at + one
            if not 1 <= n_whole <= 2 or at - point >= len(_POWERS):
                return 0
            out[n_rows, axis] = value / _POWERS[at - point] * (1 - 2 * negative)
        at += np.uint64(text[at] == 13)
        if text[at] != 10:
            return 0
        at, n_rows = at + one, n_rows + 1
    return n_rows


@kernel
def _clock(row: np.ndarray, first_row: np.ndarray) -> int:
    """Return a row's seconds since midnight, or -1 unless it has the first row's date."""
    for i in range(11):
        if row[i] != first_row[i]:
            return -1
    seconds = 0
    for i in range(11, _SECOND_BYTES, 3):
        tens, units = np.int64(row[i]) - 48, np.int64(row[i + 1]) - 48
        if not (0 <= tens <= 5 and 0 <= units <= 9 and row[i + 2] == (46 if i == 17 else 58)):
            return -1
        seconds = 60 * seconds + int(10 * tens + units)
    return seconds if seconds < 86_400 else -1
