"""The CSV export of Philips Actiware, in any language.

Its sections and columns keep their order in every language, so few words are needed.
"""

import csv
import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from skaccel.containers import Epochs
from skaccel.io._clock.dates import read_date
from skaccel.io._formats.format import File, Format
from skaccel.io._limits import check_columns
from skaccel.io._options import EpochOptions
from skaccel.io._streams import note_cut_off
from skaccel.io._tables.cells import CLOCK, DATE, to_numbers
from skaccel.io._tables.columns import column_kind
from skaccel.io._tables.epochs import read_epoch_table
from skaccel.io._tables.header import Header, known
from skaccel.io._tables.lines import whole_text
from skaccel.io._tables.sources import ColumnTable

_TITLE = re.compile(r'^"?-{3,} ?[^-\W].{0,200}---', re.MULTILINE)
_ACTIVITY = re.compile(r"a[ckt]?ti[vw]i|aktyw|активн|活[动動]|アクティビティ|활동", re.IGNORECASE)
_EXCLUDED = "(?i)^(exclu|esclu|ausgeschl|uitge)"
_NO_EPOCHS = "It holds no epochs. Export it again from Actiware, with the epoch-by-epoch data."


def read_actiware(file: File, options: EpochOptions) -> Epochs:
    """Read the last section, which has the epochs."""
    text = whole_text(file.path)
    last = max((title.start() for title in _TITLE.finditer(text)), default=0)
    after_clock = re.search(r'\d:\d\d(?: ?[AaPp][. Mm]+)?"? ?([,;\t])', text[last:])
    delimiter = after_clock[1] if after_clock else ","
    above, rows = (_rows(part, delimiter) for part in (text[:last], text[last:]))
    first = next((i for i, row in enumerate(rows) if _is_epoch(row)), 0)
    if not first:
        raise ValueError(_NO_EPOCHS)
    names, rows = rows[first - 1], rows[first:]
    check_columns(len(names))
    if len(rows[-1]) < len(rows[0]) and len(rows[-1]) < len(names) - 1:
        rows.pop()
        note_cut_off()
    columns = [
        pa.array([row[i] if i < len(row) else "" for row in rows]) for i in range(len(names))
    ]
    times = [i for i, column in enumerate(columns) if column_kind(column) == "time"]
    if not times or len(times) > 2:
        raise ValueError(_NO_EPOCHS)

    # What is not a number is Actiware's NaN, which it translates too.
    stored = {i: columns[i] for i in range(times[-1] + 1, len(names))}
    for i, column in stored.items():
        columns[i] = pc.if_else(pc.match_substring_regex(column, r"\d"), column, "")
    numbers = {i: to_numbers(columns[i]) for i in stored}
    activity = _find_activity(names, numbers, options)
    table = [*_flags(names, numbers, stored.values(), activity), *zip(names, columns, strict=True)]
    header = Header(
        known(
            format="Actiware CSV",
            device="Actiwatch",
            serial=_field(above, r".*(s[eé]ri[ae]).*", r".+"),
            utc_offset=_field(above, r".+", r"[-+]\d\d?:\d\d"),
        ),
        subject=_field(above, r"iden.*", r".+"),
        column=None if activity is None else activity + len(table) - len(names),
        epoch_unit="counts",
        dayfirst=_dayfirst(above),
    )
    return read_epoch_table(ColumnTable(table), options, header)


def _rows(text: str, delimiter: str) -> list[list[str]]:
    """Split lines into cells, without the empty ones that end them."""
    lines = (line.rstrip(delimiter + " ") for line in text.split("\n"))
    # Line by line, so that a stray quote spoils one row only.
    cells = (next(csv.reader([line[:100_000]], delimiter=delimiter)) for line in lines if line)
    return [[cell.strip() for cell in row] for row in cells if any(row)]


def _is_epoch(row: list[str]) -> bool:
    return any(map(DATE.match, row[:8])) and any(map(CLOCK.search, (c[:40] for c in row[:8])))


def _is_flag(values: np.ndarray) -> bool:
    return bool(np.isin(values[np.isfinite(values)], (0, 1)).all())


def _find_activity(
    names: list[str], numbers: dict[int, np.ndarray], options: EpochOptions
) -> int | None:
    """Return the counts, which follow the times and any off-wrist flag."""
    near = list(numbers)[:2]
    found = [i for i in near if _ACTIVITY.search(names[i])]
    found = found or [i for i in near if not _is_flag(numbers[i])]
    if found or options.column is not None:
        return found[0] if found else None
    if not any(np.isfinite(values).any() for values in numbers.values()):
        raise ValueError(_NO_EPOCHS)
    raise ValueError(f"No column seems to hold activity, among {names}. Choose one with column=.")


def _flags(
    names: list[str],
    numbers: dict[int, np.ndarray],
    cells: Iterable[pa.Array],
    activity: int | None,
) -> list[tuple[str, np.ndarray]]:
    """Return columns of wear and sleep, where the export has them."""
    flags = []
    unworn = [pc.match_substring_regex(column, _EXCLUDED).to_numpy(False) for column in cells]
    unworn = [excluded for excluded in unworn if excluded.any()]
    if activity is not None and activity - 1 in numbers and _is_flag(numbers[activity - 1]):
        unworn.append(numbers[activity - 1] == 1)
    if unworn:
        flags.append(("wear", ~np.any(unworn, axis=0)))
    # "Sleep/Wake" is the first name with a stroke, and 0 is sleep.
    scores = [numbers[i] for i in numbers if re.search("[/\uff0f]", names[i])]
    if scores and _is_flag(scores[0]):
        flags.append(("asleep", np.where(np.isfinite(scores[0]), 1 - scores[0], np.nan)))
    return flags


def _field(rows: list[list[str]], label: str, value: str) -> str | None:
    """Return the first value in the header that fits a pattern, under a label that does."""
    pairs = (row[:2] for row in rows[:200] if len(row) > 1)
    fits = (b for a, b in pairs if re.fullmatch(label, a[:80], re.I) and re.fullmatch(value, b))
    return next(fits, None)


def _dayfirst(rows: list[list[str]]) -> bool | None:
    """Return the order of dates, if any date in the header shows it."""
    dates = {cell for row in rows[:2000] for cell in row[:8] if DATE.fullmatch(cell)}
    shown = {tuple(read_date(date, order) is not None for order in (False, True)) for date in dates}
    shown &= {(False, True), (True, False)}
    return shown.pop()[1] if len(shown) == 1 else None


def _is_actiware(file: File) -> bool:
    return file.says(r"\A(.*\n){0,4}.*actiware") and _TITLE.search(file.text) is not None


ACTIWARE = Format("Actiware CSV", _is_actiware, read_epochs=read_actiware)
