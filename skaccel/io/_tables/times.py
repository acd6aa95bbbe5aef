"""Find a table's times, and read them as nanoseconds."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, timedelta, timezone, tzinfo
from unicodedata import normalize

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from skaccel._core.clock import as_zone
from skaccel.io._clock.offsets import parse_offset
from skaccel.io._clock.text import DAY, SECOND, TICKS_AT_1970, parse_text
from skaccel.io._clock.text_kernels import NO_OFFSET, NO_TIME
from skaccel.io._options import Options
from skaccel.io._tables.cells import CLOCK, DATE, is_text, kind_of, to_numbers
from skaccel.io._tables.columns import column_kind, find_column, simple, words
from skaccel.io._tables.sources import Batch, Table

EXCEL_DAYS_AT_1970 = 25_569
_MATLAB_DAYS_AT_1970 = 719_529
_MINUTES_SECONDS = re.compile(r"\d\d?:\d\d[.,]\d+")
_UNITS = {
    1: ("ns", "nanos", "nanoseconds"),
    1000: ("us", "µs", "micros", "microseconds"),
    10**6: ("ms", "msec", "millis", "milliseconds"),
    SECOND: ("s", "sec", "secs", "seconds"),
    60 * SECOND: ("min", "minute", "minutes"),
}
_UNIT_OF = {word: unit for unit, names in _UNITS.items() for word in names}
_TIME_NAME = re.compile(
    r".*(?:timestamp|datetime).*|(?:elapsed|unix|epoch|utc|local|sample|event|rel)?(?:time|ts?)"
    rf"(?:{'|'.join(_UNIT_OF)}|utc|unix|local)?|(?:elapsed)?(?:seconds|millis(?:econds)?)(?:elapsed)?"
    rf"|elapsed.*|unix.*|zeit|date(?:num)?|timenum|epoch?(?:{'|'.join(_UNIT_OF)})"
)


@dataclass(frozen=True)
class TimeColumn:
    """Where a table's times are, and how they are written."""

    columns: tuple[int, ...]
    # For numbers: the nanoseconds in one, and the number that stands for 1970.
    unit: int | None = None
    origin: float = 0
    dayfirst: bool = False
    # Dated times say when the data starts. Instants are counted in UTC, not on a local clock.
    dated: bool = True
    instants: bool = False
    zone: tzinfo | None = None
    # The wearer's clock, where instants come with its offset or with the name of its zone.
    wearers: tzinfo | None = None
    # The nanoseconds after which times without dates begin again.
    period: int = DAY

    @property
    def numbers(self) -> list[int]:
        """The columns to ask for as numbers."""
        return list(self.columns) if self.unit else []

    @property
    def others(self) -> list[int]:
        """The columns to ask for as they are."""
        return [] if self.unit else list(self.columns)

    def read(self, batch: Batch) -> np.ndarray:
        """Return a batch's times, with NO_TIME where they are missing or unreadable."""
        values = batch[self.columns[0]]
        if self.unit:
            return _from_numbers(values - self.origin, self.unit)
        if len(self.columns) == 1 and (unit := getattr(values.type, "unit", None)):
            if pa.types.is_time32(values.type):
                values = values.cast(pa.int32())
            counts = values.cast(pa.int64()).fill_null(NO_TIME).to_numpy()
            sane = np.abs(counts / 4.6e18 * _UNIT_OF[unit]) < 1
            return np.where(sane, counts * _UNIT_OF[unit], NO_TIME)
        cells = _joined(batch, self.columns)
        if self.period != DAY:
            cells = pc.replace_substring_regex(cells, r"^\s*(\d):", r"0\1:")
            cells = pc.binary_join_element_wise("0", cells, ":")
        times, offsets = parse_text(cells, self.dayfirst)
        if self.instants:
            zoned = (offsets != NO_OFFSET) & (times != NO_TIME)
            times = np.where(zoned, times - offsets * SECOND, NO_TIME)
        elif len(self.columns) == 2:  # a blank date leaves a bare clock time
            times[(times >= 0) & (times < DAY)] = NO_TIME
        return times

    def start(self, first: int, local_zone: object, seconds: float) -> pd.Timestamp | None:
        """Return the start of data that lasts some seconds.

        An instant keeps its meaning if a zone is known.
        """
        if not self.dated:
            return None
        stamp = pd.Timestamp((int(first) + 500) // 1000, unit="us")
        if self.wearers and not local_zone:
            local = stamp.tz_localize(UTC).tz_convert(self.wearers)
            if local.utcoffset() != (local + timedelta(seconds=seconds)).utcoffset():
                return local  # no fixed offset would give the right days
            if self.unit:
                return local.tz_localize(None)
        if self.instants and (self.zone or local_zone):
            return stamp.tz_localize(UTC).tz_convert(self.zone or UTC)
        return stamp


def _from_numbers(numbers: np.ndarray, unit: int) -> np.ndarray:
    sane = np.abs(numbers) < 4.6e18 / unit  # differences must fit 64 bits too
    fraction, whole = np.modf(np.where(sane, numbers, 0))
    grain = 10**6 if unit == DAY else 1  # a spreadsheet's days are good to a millisecond
    parts = np.rint(fraction * (unit // grain)).astype(np.int64)
    times = whole.astype(np.int64) * unit + parts * grain
    return np.where(sane, times, NO_TIME)


def _joined(batch: Batch, columns: tuple[int, ...]) -> pa.Array:
    parts = [batch[i] for i in columns]
    if len(parts) == 2 and pa.types.is_timestamp(parts[0].type):
        parts[0] = parts[0].cast(pa.date32())
    parts = [part.cast(pa.string()).fill_null("") for part in parts]
    return parts[0] if len(parts) == 1 else pc.binary_join_element_wise(*parts, " ")


def find_times(
    table: Table,
    options: Options,
    taken: list[int],
    step_seconds: float | None,
    near: pd.Timestamp | None = None,
    epochs: bool = False,
) -> TimeColumn | None:
    """Find the times among the columns not `taken`, given what is known of the step and start."""
    if options.time_column is False:
        return None
    if options.time_column is None:
        free = [i for i in range(len(table.names)) if i not in taken]
        named = [i for i in free if _TIME_NAME.fullmatch(simple(table.names[i]))]
        named.sort(key=lambda i: not simple(table.names[i]).startswith("epoc"))
        free.sort(key=lambda i: i not in named)
        if not any(table.names) and len(free) > (1 if epochs else 3):
            named = free[:1]
    else:
        free = named = [find_column(table, options.time_column, "time_column")]
    kinds = {i: column_kind(table.head[i]) for i in free}
    if columns := _written_columns(table, [i for i in free if kinds[i] == "time"]):
        return _written_times(table, columns, options.dayfirst, near)
    for i in named:
        if kinds[i] == "number" and (found := _counted_times(table, i, step_seconds, epochs)):
            return replace(found, wearers=_named_offset(table)) if found.instants else found
    for i in named:
        if kinds[i] == "text":
            raise ValueError(
                f"The times in column {table.names[i] or i!r}, such as "
                f"{table.head[i][0].as_py()!r}, cannot be read. Write them as 2024-03-04 "
                "09:00:00, or pass time_column=False to do without them."
            )
    return None


def _named_offset(table: Table) -> tzinfo | None:
    """Return the offset in a name such as ``timestamp (-0500)``."""
    found = (
        re.fullmatch(r"time\w* *\(([-+]?\d\d:?\d\d)\)", normalize("NFKC", name).lower())
        for name in table.names
    )
    offset = next((parse_offset(match[1]) for match in found if match), None)
    return None if offset is None else timezone(offset)


def _named_zone(cell: str) -> tzinfo | None:
    """Return the zone in a time such as ``2024-03-04 09:00+0000 [Europe/London]``."""
    match = re.search(r"\[([\w/]+)\]", cell)
    try:
        return as_zone(match[1]) if match else None
    except ValueError:
        return None


def _written_columns(table: Table, columns: list[int]) -> tuple[int, ...]:
    """Choose a column with dates and clock times, else one of each, else clock times alone."""
    parts: dict[str, int] = {}
    for i in reversed(columns):
        head = table.head[i].drop_null()
        cells = [_spelling(cell) for cell in head[:: len(head) // 20 + 1]]
        cells = [cell.removesuffix(" 00:00:00") for cell in cells if kind_of(cell) == "time"]
        if 2 * sum(bool(CLOCK.fullmatch(cell)) for cell in cells) > len(cells):
            parts["clock"] = i
        elif 2 * sum(bool(DATE.fullmatch(cell)) for cell in cells) > len(cells):
            parts["date"] = i
        elif len(set(cells)) > 1 or "both" not in parts:
            parts["both"] = i
    if "both" in parts:
        return (parts["both"],)
    if "clock" in parts:
        return (parts["date"], parts["clock"]) if "date" in parts else (parts["clock"],)
    # Coarse times that start at midnight look like dates at first.
    return tuple(i for i in parts.values() if len(_spelling(table.head[i][0])) > 12)


def _spelling(cell: pa.Scalar) -> str:
    try:
        return str(cell.as_py()).strip()
    except (OverflowError, ValueError):  # a stored time far outside the calendar
        return ""


def _written_times(
    table: Table, columns: tuple[int, ...], dayfirst: bool | None, near: pd.Timestamp | None
) -> TimeColumn:
    first = table.head[columns[0]]
    if len(columns) == 1 and not is_text(first):
        if not pa.types.is_timestamp(first.type):
            return TimeColumn(columns, dated=False)
        zone = pd.Timestamp(0, tz=first.type.tz).tzinfo
        return TimeColumn(columns, instants=zone is not None, zone=zone)
    cells = _joined(dict(enumerate(table.head)), columns)
    found = TimeColumn(columns)
    probe = cells[:20].to_pylist()
    if 2 * sum(bool(_MINUTES_SECONDS.fullmatch(cell.strip())) for cell in probe) > len(probe):
        return replace(found, dated=False, period=3600 * SECOND)  # as spreadsheets show fine times
    if dayfirst is None:
        dayfirst = _settle_order(table, found, cells, near)
    times, offsets = parse_text(cells, dayfirst)
    valid = times != NO_TIME
    if not valid.any():
        other_order = (parse_text(cells, not dayfirst)[0] != NO_TIME).any()
        advice = (
            f"Pass dayfirst={not dayfirst}" if other_order else "Write them as 2024-03-04 09:00:00"
        )
        raise ValueError(
            f"Times such as {cells[0].as_py()!r} cannot be read. {advice}, or pass "
            "time_column=False to do without them."
        )
    example = cells[int(valid.argmax())].as_py().strip()
    dated = not CLOCK.fullmatch(example)
    offsets = offsets[valid & (offsets != NO_OFFSET)]
    found = replace(found, dayfirst=dayfirst, dated=dated)
    if 2 * len(offsets) <= valid.sum():
        return found
    # Many programs write Z after a device's own clock, so that alone gives no zone.
    zone = timezone(timedelta(seconds=int(offsets[0]))) if offsets[0] else None
    return replace(found, instants=True, zone=zone, wearers=_named_zone(example))


def _settle_order(
    table: Table, found: TimeColumn, head: pa.Array, near: pd.Timestamp | None
) -> bool:
    """Tell whether the day comes first, from the data itself or from the start in a header."""
    month_first, day_first = (parse_text(head, order)[0] for order in (False, True))
    if near is not None and (month_first != day_first).any():
        distances = [np.median(np.abs(t / 1.0 - near.value)) for t in (month_first, day_first)]
        return bool(distances[1] < distances[0])
    if re.match(r"\s*\d\d-\d\d-\d\d\b", cell := head[0].as_py()):
        raise ValueError(
            f"In dates such as {cell!r}, the day, month or year could come first. If the year is "
            "last, pass dayfirst=True or dayfirst=False; if not, write it with four digits."
        )
    if not any(re.match(r"\D*\d\d?[-/ ]\d", cell) for cell in head[:20].to_pylist()):
        return False
    example, last = None, np.full((2, 1), NO_TIME)
    for batch in table.batches([], found.columns):
        cells = _joined(batch, found.columns)
        both = np.hstack([last, [parse_text(cells, order)[0] for order in (False, True)]])
        last, valid = both[:, -1:], both != NO_TIME
        # Only the right order runs on smoothly through midnight, or past the 12th.
        smooth = valid[:, 1:] & valid[:, :-1] & (np.abs(np.diff(both)) <= DAY // 4)
        if (telling := smooth[0] != smooth[1]).any():
            return bool(smooth[1, telling.argmax()])
        if example is None and (differs := (both[0] != both[1])[1:]).any():
            example = cells[int(differs.argmax())].as_py()
            only = valid[:, 1 + differs.argmax()]
    if example is None:
        return False
    if not only.all():
        return bool(only[1])
    raise ValueError(
        f"In dates such as {example!r}, either the day or the month could come first. "
        "Pass dayfirst=True or dayfirst=False."
    )


def _counted_times(
    table: Table, column: int, step_seconds: float | None, epochs: bool
) -> TimeColumn | None:
    """Work out the unit of times that are numbers; return None if they just count the rows."""
    name = table.names[column]
    values = to_numbers(table.head[column], table.decimal)
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    moved = steps[steps != 0]
    one_way = max(np.sum(moved > 0), np.sum(moved < 0)) >= 0.9 * len(moved)
    if not len(values) or not (name or one_way):
        return None
    level = float(np.median(values))
    step = float(np.median(np.abs(moved))) * len(moved) / len(steps) if len(moved) else 0.0
    stated = [_UNIT_OF[word] for word in words(name) if word in _UNIT_OF]
    for unit in stated or (SECOND, 10**6, 1000, 1):
        if 6.2e17 < level < 6.6e17 and not stated:
            return TimeColumn((column,), 100, TICKS_AT_1970)
        if 6.6e17 < level * unit < 4.1e18 and (stated or step * unit <= 3600 * SECOND):  # from 1991
            return TimeColumn((column,), unit, instants=True)
    if stated:
        return TimeColumn((column,), stated[0], dated=False)
    for origin in (EXCEL_DAYS_AT_1970, _MATLAB_DAYS_AT_1970):
        if 4400 < level - origin < 44_000 and 0 < step < (0.05 if epochs else 1e-4):
            return TimeColumn((column,), DAY, origin)
    if step == 0 or (step == 1 and step_seconds != 1):
        return None
    units = [u for u in _UNITS if step_seconds and 0.7 < step * u / SECOND / step_seconds < 1.4]
    # These steps are usual both as epochs in seconds and as samples in milliseconds.
    if not units and not epochs and step not in (5, 10, 15, 30, 60):
        units = [u for u in _UNITS if u <= SECOND and 0.0005 < step * u / SECOND <= 0.5]
    if not units:
        raise ValueError(
            f"The times in column {name or column!r} rise by {step:g}, in an unknown unit. Pass "
            f"the right {'epoch_seconds' if epochs else 'sample_rate'}=, or put the unit in the "
            "column's name, as in time_s or time_ms."
        )
    return TimeColumn((column,), units[0], dated=False)
