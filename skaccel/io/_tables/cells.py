"""What the cells of a table hold, however numbers are spelt."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

MISSING = ("", "NA", "na", "N/A", "n/a", "#N/A", "NaN", "nan", "NAN", "null", "NULL", "None", ".")
_SPACERS = " '\u2019\u00a0\u202f"
_PLAIN = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_BRACKETED = r"\((\d+|\d*[.,]\d+)\)"  # how a spreadsheet may show a negative number
_LONGEST_VALUE = 400
_NUMBER = re.compile(
    rf"(?:b')?[-+−]?(?:\d{{1,3}}(?:[.,{_SPACERS}]\d{{3}})+|\d*)[.,]?\d+\.?(?:[eE][-+]?\d+)?'?"
    rf"|{_BRACKETED}"
)
_DATE = (
    r"(?:[A-Za-z]{3,9},? )?(?:\d{1,4}(?:[-/.]\d{1,2}[-/.]|[-/. ]+[A-Za-z]{3,9}[-/., ]+)\d{1,4}"
    r"|[A-Za-z]{3,9}\.? \d{1,2},? \d{4})"
)
_CLOCK = r"\d{1,2}:\d\d(?::\d\d)?(?:[.,:]\d+)?(?:\s?[A-Za-z.]{1,4})?(?: ?[-+]\d\d(?::?\d\d)?)?"
_ZONE = r"(?: ?\[[A-Za-z/_]+\])?"
DATE = re.compile(_DATE)
CLOCK = re.compile(_CLOCK)
_TIME = re.compile(
    rf"{_DATE}(?:(?:T|,?\s+){_CLOCK}{_ZONE})?|{_CLOCK}|\d{{8}}[T ]\d{{6}}(?:\.\d+)?Z?"
)
# 1,234 and 1.234 may each be a fraction or a thousand.
EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def kind_of(cell: str) -> str:
    """Return "missing", "number", "time" or "text" for a trimmed cell."""
    if cell in MISSING:
        return "missing"
    if len(cell) > _LONGEST_VALUE:
        return "text"
    if _TIME.fullmatch(cell):
        return "time"
    return "number" if _NUMBER.fullmatch(cell) else "text"


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that most cells show, or None if none does for sure."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        mark = cell[max(cell.rfind("."), cell.rfind(",")) :][:1]
        if mark in votes and cell.count(mark) == 1 and not EITHER_WAY.fullmatch(cell):
            votes[mark] += kind_of(cell) == "number"
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def is_text(values: pa.Array) -> bool:
    """Tell whether an array holds strings or bytes."""
    kind = values.type
    return kind in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


def to_numbers(values: pa.Array, decimal: str | None = None) -> np.ndarray:
    """Return cells as float64: NaN where missing, and infinity where they are no number."""
    if not is_text(values):
        try:
            return values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        except pa.ArrowException:
            raise ValueError(f"A column holds {values.type} where numbers are due.") from None
    if decimal != ",":
        with suppress(pa.ArrowInvalid):  # most columns are spelt plainly
            filled = pc.if_else(pc.equal(pc.binary_length(values), 0), None, values)
            return filled.cast(pa.float64()).to_numpy(zero_copy_only=False)
    coded = values.dictionary_encode(null_encoding="encode")  # spellings repeat a great deal
    cells = pc.utf8_trim_whitespace(coded.dictionary.cast(pa.string())).fill_null("")
    cells = pc.replace_substring_regex(cells, r"^b'\s*(.*?)\s*'$", r"\1")  # bytes saved by pandas
    missing = pc.is_in(cells, pa.array(MISSING)).to_numpy(zero_copy_only=False)
    cells = pc.replace_substring(cells, "−", "-")
    cells = pc.replace_substring_regex(cells, f"^{_BRACKETED}$", r"-\1")
    for mark in (_SPACERS, ",", "."):
        # A point or comma marks thousands if it comes twice, or before the other one.
        groups = rf"([{mark}]\d{{3}})"
        surely = rf"{groups}{{2,}}$|{groups}+[^{mark}\deE]\d*$"
        if mark == _SPACERS or decimal not in (None, mark):
            surely += f"|{groups}$"
        grouped = pc.match_substring_regex(cells, rf"^[-+]?[1-9]\d{{0,2}}({surely})")
        if pc.any(grouped).as_py():
            cells = pc.if_else(grouped, pc.replace_substring_regex(cells, f"[{mark}]", ""), cells)
    cells = pc.replace_substring(cells, ",", ".")
    cells = pc.if_else(pc.match_substring_regex(cells, f"^{_PLAIN}$"), cells, "inf")
    numbers = np.where(missing, np.nan, cells.cast(pa.float64()).to_numpy())
    return numbers[coded.indices.to_numpy()]
