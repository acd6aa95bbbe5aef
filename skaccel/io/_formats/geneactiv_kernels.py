"""The pages of GENEActiv's ``.bin`` files, as its instruction manual lays them out."""

import numpy as np

from skaccel._core.jit import kernel

PAGE_SAMPLES = 300
# A sample is twelve hexadecimal digits: three each for x, y and z, then light and the button.
PAGE_DIGITS = 12 * PAGE_SAMPLES
_MOST_LINES, _LONGEST_LINE = 16, 100
_LONGEST_PAGE = PAGE_DIGITS + _MOST_LINES * (_LONGEST_LINE + 4)
_PAGE, _NUMBER, _TIME, _RATE = (
    np.frombuffer(name, np.uint8)
    for name in (b"Recorded Data", b"Sequence Number:", b"Page Time:", b"Measurement Frequency:")
)
_END_OF_FILE = 0x1A


@kernel
def scan(
    text: np.ndarray, final: bool, state: np.ndarray, found: np.ndarray, counts: np.ndarray
) -> tuple[int, int]:
    """Decode the sound pages; return how many, and the bytes used up.

    A row of `found` is a page's samples, sequence number and rate in mHz, and then its year,
    month, day, hour, minute, second and millisecond. `state` carries over whether the scan is
    inside damage, and the places of damage.
    """
    digits = np.empty(PAGE_DIGITS, np.uint8)
    at = n_found = n_samples = 0
    while at < len(text) - (0 if final else _LONGEST_PAGE):
        if text[at] in (10, 13, 32, _END_OF_FILE):
            at += 1
            continue
        size = first = 0
        if _begins(text, at, _PAGE):
            first = _read_lines(text[at : at + _LONGEST_PAGE - PAGE_DIGITS - 1], found[n_found])
        if first:
            line = text[at + first : at + first + PAGE_DIGITS + 1]
            size = _read_samples(line, digits, counts[3 * n_samples :])
        if not size:
            state[1] += 1 - state[0]
            at, state[0] = at + 1, 1
            continue
        found[n_found, 0], state[0] = size, 0
        at, n_found, n_samples = at + first + PAGE_DIGITS, n_found + 1, n_samples + size
    return n_found, min(at, len(text))


@kernel
def _begins(text: np.ndarray, at: int, name: np.ndarray) -> bool:
    if at + len(name) > len(text):
        return False
    for i in range(len(name)):  # noqa: SIM110, as numba has no generator expressions
        if text[at + i] != name[i]:
            return False
    return True


@kernel
def _read_lines(text: np.ndarray, row: np.ndarray) -> int:
    """Read a page's lines up to that of its rate; return where its samples begin, or zero."""
    row[:] = -1
    at = 0
    for _ in range(_MOST_LINES):
        stop = at
        while stop < len(text) and text[stop] != 10 and text[stop] != 13:
            stop += 1
            if not at and stop > 2 * len(_PAGE):
                return 0
        first, line = at, text[at:stop]
        while stop < len(text) and (text[stop] == 10 or text[stop] == 13):
            stop += 1
        at = stop
        if at == len(text) or (first and _begins(line, 0, _PAGE)):
            return 0
        if _begins(line, 0, _NUMBER):
            _read_numbers(line, row[1:2])
        elif _begins(line, 0, _TIME):
            if row[3] >= 0 or _read_numbers(line, row[3:]) != 7:
                return 0
        elif _begins(line, 0, _RATE):
            row[2] = _thousandths(line)
            return at if row[3] >= 0 else 0
    return 0


@kernel
def _read_numbers(line: np.ndarray, numbers: np.ndarray) -> int:
    """Read as many runs of digits as there is room for; return how many there are."""
    n, inside = 0, False
    for character in line:
        was_inside, inside = inside, 48 <= character <= 57
        if inside:
            n += not was_inside
            if n <= len(numbers):
                numbers[n - 1] = min(
                    (10 * numbers[n - 1] if was_inside else 0) + character - 48, 1 << 40
                )
    return n


@kernel
def _thousandths(line: np.ndarray) -> int:
    """Return the number in a line, which has a decimal point or comma, times 1000."""
    value, weight = 0, 1000
    for character in line:
        if character == 44 or character == 46:
            weight = 100
        elif 48 <= character <= 57 and weight == 1000:
            value = min(10 * value + 1000 * (character - 48), 1 << 40)
        elif 48 <= character <= 57:
            value, weight = value + weight * (character - 48), weight // 10
    return value


@kernel
def _read_samples(line: np.ndarray, digits: np.ndarray, counts: np.ndarray) -> int:
    """Decode a page's samples, with the character after them; return how many, or zero.

    Only the end of the file may cut them short, as digits lost elsewhere shift all that follow.
    """
    n_digits = min(len(line), PAGE_DIGITS)
    if len(line) > PAGE_DIGITS and line[PAGE_DIGITS] > 32:
        return 0
    while len(line) <= PAGE_DIGITS and n_digits and line[n_digits - 1] <= 32:
        n_digits -= 1
    if n_digits < min(len(line), PAGE_DIGITS) and n_digits % 12:
        return 0
    wrong = np.uint8(0)
    for i in range(n_digits):
        number, letter = np.uint8(line[i] - 48), np.uint8((line[i] | 32) - 97)
        wrong = np.uint8(wrong | np.uint8((number > 9) & (letter > 5)))
        digits[i] = np.uint8((line[i] & 15) + 9 * (line[i] >> 6))
    if wrong:
        return 0
    words = digits.view(np.uint32)  # four digits at a time, so that the loop is vectorised
    for i in range(n_digits // 12):
        first, second, third = words[3 * i], words[3 * i + 1], words[3 * i + 2]
        counts[3 * i] = _count(first, first >> 8, first >> 16)
        counts[3 * i + 1] = _count(first >> 24, second, second >> 8)
        counts[3 * i + 2] = _count(second >> 16, second >> 24, third)
    return n_digits // 12


@kernel
def _count(high: int, middle: int, low: int) -> np.int16:
    """Return the signed twelve bits of three digits, each the lowest of its argument."""
    return np.int16(np.int16((high & 15) << 12 | (middle & 15) << 8 | (low & 15) << 4) >> 4)
