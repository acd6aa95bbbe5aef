"""Times as text, in any usual spelling, to nanoseconds."""

import numpy as np

from skaccel._core.jit import kernel

NO_TIME = np.iinfo(np.int64).min
NO_OFFSET = 1 << 30
_MONTHS = np.array(
    [int.from_bytes(name) for name in b"jan feb mar apr may jun jul aug sep oct nov dec".split()]
)
_UTC_NAMES = (ord("z"), int.from_bytes(b"utc"), int.from_bytes(b"gmt"))
_MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_POWERS = 10 ** np.arange(10)


@kernel
def parse_times(
    text: np.ndarray, edges: np.ndarray, dayfirst: bool, times: np.ndarray, offsets: np.ndarray
) -> None:
    """Fill in each cell's clock time, and its offset from UTC in seconds if it states one.

    A cell without a date lies on day 0.
    """
    # The runs of digits in a cell: value, length, and the character before.
    value, size, before = np.zeros(12, np.int64), np.zeros(12, np.int64), np.zeros(12, np.int64)
    # Most cells differ from the one before only in their last digits, the fraction of a second.
    tail = scale = whole = 0
    for row in range(len(times)):
        if tail:
            last, cell = text[edges[row - 1] : edges[row]], text[edges[row] : edges[row + 1]]
            fraction = _new_ending(last, cell, tail)
            if fraction >= 0:
                times[row], offsets[row] = whole + fraction * scale, offsets[row - 1]
                continue
        times[row], offsets[row], tail = NO_TIME, NO_OFFSET, 0
        n = month = half = 0
        at, stop, hour_at = edges[row], edges[row + 1], -1
        while at < stop and n < 12:
            first, total = at, 0
            if 48 <= text[at] <= 57:
                while at < stop and 48 <= text[at] <= 57:
                    if at - first < 9:
                        total = total * 10 + text[at] - 48
                    at += 1
                value[n], size[n] = total, min(at - first, 9)
                before[n] = text[first - 1] if first > edges[row] else 32
                if hour_at < 0 and at < stop and text[at] == 58:
                    hour_at = n
                n += 1
            elif 97 <= text[at] | 32 <= 122:
                while at < stop and 97 <= text[at] | 32 <= 122:
                    if at - first < 3:
                        total = total * 256 + (text[at] | 32)
                    at += 1
                if total in _UTC_NAMES:
                    offsets[row] = 0
                elif hour_at >= 0 and (total == 0x616D or total == 0x61):
                    half = 1
                elif hour_at >= 0 and (total == 0x706D or total == 0x70):
                    half = 2
                elif hour_at < 0 and at - first > 2:
                    for i in range(12):
                        if total == _MONTHS[i]:
                            month = i + 1
            else:
                at += 1

        if hour_at < 0 and n >= 2 and size[0] == 8 and size[1] == 6:  # 20240304T090000
            value[4], size[4], before[4] = value[2], size[2], before[2]
            value[3], value[2] = value[1] % 100, value[1] // 100 % 100
            value[1] //= 10_000
            size[2] = size[3] = 2
            before[2] = before[3] = 58
            hour_at, n = 1, min(n + 2, 5)
        days = _days(value, size, before, n if hour_at < 0 else hour_at, month, dayfirst)
        if days == NO_TIME or n == 0:
            continue
        clock = 0
        if hour_at >= 0:
            clock, used = _clock(value, size, before, hour_at, n, half)
            if used < n and (before[used] == 43 or before[used] == 45):
                minutes = value[used] * 60
                if size[used] == 4:
                    minutes = value[used] // 100 * 60 + value[used] % 100
                elif used + 1 < n:
                    minutes += value[used + 1]
                offsets[row] = minutes * (60 if before[used] == 43 else -60)
            elif used < n:
                continue
        if clock >= 0:
            times[row] = days * 86_400_000_000_000 + clock
            ending = text[stop - size[n - 1] - 1] if n - hour_at == 4 else 0
            if hour_at >= 0 and ending == before[n - 1] and ending in (44, 46, 58):
                tail = size[n - 1]
                scale = 1_000_000 if ending == 58 else _POWERS[9 - tail]
                whole = times[row] - value[n - 1] * scale
                tail *= before[n - 2] == 58 and offsets[row] == NO_OFFSET


@kernel
def _new_ending(last: np.ndarray, cell: np.ndarray, tail: int) -> int:
    """Return the number in a cell's last `tail` bytes if all others are as before, else -1."""
    if len(cell) != len(last):
        return -1
    differs = number = 0
    for i in range(len(cell) - tail):
        differs |= cell[i] ^ last[i]
    for i in range(len(cell) - tail, len(cell)):
        differs |= not 48 <= cell[i] <= 57
        number = number * 10 + cell[i] - 48
    return -1 if differs else number


@kernel
def _days(
    value: np.ndarray, size: np.ndarray, before: np.ndarray, n: int, month: int, dayfirst: bool
) -> int:
    """Return the days since 1970 that the first `n` runs of digits give."""
    if n == 0 and month == 0:
        return 0
    if month and n == 2:
        year, day = (value[0], value[1]) if size[0] == 4 else (value[1], value[0])
    elif n == 1 and size[0] == 8:
        year, month, day = value[0] // 10_000, value[0] // 100 % 100, value[0] % 100
    elif n != 3 or size[2] == 3:
        return NO_TIME
    elif size[0] == 4:
        year, month, day = value[0], value[1], value[2]
    elif dayfirst or before[1] == 46:  # nobody writes the month first with dots
        day, month, year = value[0], value[1], value[2]
    else:
        month, day, year = value[0], value[1], value[2]
    if year < 100:
        year += 2000 if year < 70 else 1900
    leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    if not (1900 <= year <= 2190 and 1 <= month <= 12):
        return NO_TIME
    if not 1 <= day <= _MONTH_DAYS[month - 1] + (leap and month == 2):
        return NO_TIME
    year -= month < 3  # count from March, so that the leap day comes last
    day += (153 * ((month + 9) % 12) + 2) // 5
    return year * 365 + year // 4 - year // 100 + year // 400 + day - 719_469


@kernel
def _clock(
    value: np.ndarray, size: np.ndarray, before: np.ndarray, at: int, n: int, half: int
) -> tuple[int, int]:
    """Return the nanoseconds since midnight (-1 if invalid), and the runs of digits used."""
    if at + 1 >= n or size[at + 1] != 2:
        return -1, n
    hour, minute, second, fraction = value[at], value[at + 1], 0, 0
    at += 2
    if at < n and before[at] == 58:
        if size[at] != 2:
            return -1, n
        second = value[at]
        at += 1
        if at < n and (before[at] == 46 or before[at] == 44):
            fraction = value[at] * _POWERS[9 - size[at]]
            at += 1
        elif at < n and before[at] == 58 and size[at] <= 3:  # GENEActiv's milliseconds
            fraction = value[at] * 1_000_000
            at += 1
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half - 1)
    if hour * 60 + minute > 1440 or minute > 59 or second > 60:
        return -1, n
    return ((hour * 60 + minute) * 60 + second) * 1_000_000_000 + fraction, at
