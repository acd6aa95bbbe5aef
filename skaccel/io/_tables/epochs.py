"""A table of times and values to epochs."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from skaccel._core.runs import find_runs
from skaccel._core.scope import note_quality
from skaccel.containers import Epochs
from skaccel.io._clock.grid import touching
from skaccel.io._clock.rows import Progress, TimedRows
from skaccel.io._errors import raw_as_epochs
from skaccel.io._options import EpochOptions, Options, check_span
from skaccel.io._tables.cells import EITHER_WAY, to_numbers
from skaccel.io._tables.columns import (
    OnePerson,
    column_kind,
    find_axes,
    find_column,
    listing,
    simple,
)
from skaccel.io._tables.header import Header
from skaccel.io._tables.sources import Table, TextTable
from skaccel.io._tables.times import TimeColumn, find_times

# In order of preference, the names that the default column may have.
_DEFAULTS = (
    r"axis1(?:counts?)?",
    r"(?:activity)?counts?(?:permin(?:ute)?)?|cpm|activity|mims(?:units?)?|enmo(?:m?g)?|values?",
)
_ALIASES = {"y": "axis1", "x": "axis2", "z": "axis3", "vm": "vectormagnitude"}
_NO_VALUES = re.compile(r"wear|worn|index|unnamed\d*|row|epoch|minute|")
NO_EPOCHS = "It holds no epochs."


def read_epoch_table(table: Table, options: EpochOptions, header: Header | None = None) -> Epochs:
    """Read a plain table, ActiLife's export, or the table in an ``.agd`` file."""
    header = header or Header({"format": table.format})
    column, epoch_seconds, unit = options.column, options.epoch_seconds, options.epoch_unit
    if header.actilife and not header.epoch_seconds:
        raise raw_as_epochs("an ActiLife raw export")
    if not table.names or not len(table.head[0]):
        raise ValueError(NO_EPOCHS)
    if {"paxinten", "paxmtsm"} & set(map(simple, table.names)) and column is None:
        raise ValueError("It holds NHANES minutes. Use read_nhanes_minutes.")
    stated = header.epoch_seconds or epoch_seconds
    if column is None and "axis1" not in map(simple, table.names) and _has_raw_axes(table):
        raise raw_as_epochs("columns x, y and z")
    chosen = [] if column is None else _named_columns(table, column)
    clock = find_times(table, options, chosen, stated, header.start, epochs=True)
    if clock and header.actilife:
        clock = replace(clock, instants=clock.instants and clock.zone is not None)
    person = OnePerson(table)
    chosen = chosen or [_default_column(table, clock, person)]
    name = "vector magnitude" if len(chosen) > 1 else table.names[chosen[0]]
    unit = unit or next((u for u in ("mims", "enmo") if u in simple(name)), "counts")
    wear = [i for i, other in enumerate(table.names) if simple(other) in ("wear", "worn")]
    wear = [i for i in wear[:1] if i not in chosen]

    if clock is None and not stated:
        raise ValueError("It has no column of times. Pass epoch_seconds=.")
    times, columns = _collect(table, chosen + wear, clock, person, stated, options.max_days)
    parts = [_numbers(columns[i], table, unit == "counts") for i in chosen]
    values = parts[0] if len(parts) == 1 else np.linalg.norm(parts, axis=0)
    if unit == "enmo" and simple(name).endswith("enmog"):
        values = values * 1000
    rows = np.column_stack([values, *(_flags(columns[i]) for i in wear)])
    info = header.info | {"column": name or chosen[0]}
    start = header.start
    if clock is None:
        assert stated is not None
        if isinstance(table, TextTable):  # a spreadsheet adds empty rows at the end
            written = pc.utf8_trim_whitespace(columns[chosen[0]]).to_numpy(False) != ""
            rows = rows[: np.flatnonzero(written).max(initial=0) + 1]
        seconds, faults = stated, np.empty(0)
    else:
        rows, seconds, origin, faults = epoch_grid(TimedRows(times, rows), clock, stated, options)
        start = clock.start(origin, options.timezone) or start
        if header.epoch_seconds not in (None, seconds):
            note_quality(f"The times show epochs of {seconds:g} s, not the header's {stated:g} s")
    subject = header.subject or person.subject
    return as_epochs(rows, seconds, start, unit, subject, info, faults)


def as_epochs(
    rows: np.ndarray,
    seconds: float,
    start: pd.Timestamp | None,
    unit: str,
    subject: Any,
    info: dict[str, Any],
    faults: np.ndarray,
) -> Epochs:
    """Return a grid of values, and perhaps wear flags, as epochs with their gaps listed."""
    values = rows[:, 0].copy()
    broken = np.isinf(values)
    if broken.any():
        note_quality(f"{broken.sum()} unreadable values were set to NaN")
        values[broken] = np.nan
    if np.isnan(values).all():
        note_quality("Every value is missing")
    gaps = find_runs(np.isnan(values))
    damaged = touching(gaps, np.append(np.flatnonzero(broken), faults), 1.5)
    info = info | {"gaps": gaps * float(seconds), "damaged": damaged * float(seconds)}
    wear = rows[:, 1] == 1 if rows.shape[1] > 1 else None
    seconds = int(seconds) if seconds == int(seconds) else seconds
    return Epochs(values, seconds, start, unit, wear, subject, info=info)


def _has_raw_axes(table: Table) -> bool:
    """Tell whether there are columns x, y and z, with values that no counts have."""
    values = np.ravel([to_numbers(table.head[axis]) for axis in find_axes(table) or []])
    values = values[np.isfinite(values)]
    return bool((values < 0).any() or (values % 1).any())


def _named_columns(table: Table, column: str | int) -> list[int]:
    """Return the column that the caller asks for, or the three that make a vector magnitude."""
    names = [simple(name) for name in table.names]
    if isinstance(column, str) and simple(column) not in names:
        wanted = _ALIASES.get(simple(column), simple(column))
        spellings = {wanted, "vm"} if wanted == "vectormagnitude" else {wanted}
        if found := [i for i, name in enumerate(names) if name in spellings]:
            return found[:1]
        if "vm" in spellings and {"axis1", "axis2", "axis3"} <= set(names):
            return [names.index(f"axis{axis}") for axis in (1, 2, 3)]
    return [find_column(table, column, "column")]


def _default_column(table: Table, clock: TimeColumn | None, person: OnePerson) -> int:
    taken = person.columns + list(clock.columns if clock else ())
    free = [i for i, head in enumerate(table.head) if i not in taken]
    for pattern in _DEFAULTS:
        found = [i for i in free if re.fullmatch(pattern, simple(table.names[i]))]
        if len(found) == 1:
            return found[0]
    free = [i for i in free if column_kind(table.head[i]) == "number"]
    if len(free) > 1 and any(table.names):
        free = [i for i in free if not _NO_VALUES.fullmatch(simple(table.names[i]))]
    if len(free) != 1:
        problem = "Several columns could hold" if free else "No column holds"
        raise ValueError(f"{problem} the values, among {listing(table)}. Choose one with column=.")
    return free[0]


def _collect(
    table: Table,
    columns: list[int],
    clock: TimeColumn | None,
    person: OnePerson,
    seconds: float | None,
    max_days: float,
) -> tuple[np.ndarray, dict[int, pa.Array]]:
    times, parts, progress = [np.empty(0, np.int64)], [], Progress()
    others = list({*columns, *person.columns, *(clock.others if clock else [])})
    for batch in table.batches(clock.numbers if clock else [], others):
        person.check(batch)
        parts.append(batch)
        if clock:
            times.append(clock.read(batch))
            progress.check(times[-1])
            if len(times[-1]) > 1000 and 0 < np.median(np.diff(times[-1])) < 0.2e9:
                raise raw_as_epochs("several rows a second")
        elif seconds:
            check_span(sum(len(part[columns[0]]) for part in parts) * seconds, max_days)
    if not parts:
        raise ValueError(NO_EPOCHS)
    return np.concatenate(times), {i: pa.concat_arrays([p[i] for p in parts]) for i in columns}


def _numbers(cells: pa.Array, table: Table, whole: bool) -> np.ndarray:
    """Read values; among whole counts, 1,234 and 1.234 are both over a thousand."""
    decimal = table.decimal
    if whole and isinstance(table, TextTable):
        spellings = [str(cell).strip() for cell in cells.unique().to_pylist()]
        marked = [cell for cell in spellings if re.search(r"\d[.,]\d", cell)]
        small = [cell for cell in spellings if cell.isdecimal()]
        grouped = all(map(EITHER_WAY.fullmatch, marked)) and all(len(cell) < 4 for cell in small)
        if marked and small and grouped and ("," in marked[0] or table.delimiter != ","):
            decimal = "." if "," in marked[0] else ","
    values = to_numbers(cells, decimal)
    if np.isinf(values).mean() > 0.5:
        seen = cells[int(np.isinf(values).argmax())].as_py()
        raise ValueError(f"The values must be numbers; got {seen!r}. Choose others with column=.")
    return values


def _flags(cells: pa.Array) -> np.ndarray:
    """Read wear flags as 1 and 0, and NaN where blank."""
    meaning = {"": np.nan, "none": np.nan, "nan": np.nan, "na": np.nan, "?": np.nan}
    meaning |= dict.fromkeys(("true", "t", "1", "1.0", "yes", "w", "wear"), 1.0)
    meaning |= dict.fromkeys(("false", "f", "0", "0.0", "no", "nw", "nonwear", "non-wear"), 0.0)
    coded = cells.dictionary_encode(null_encoding="encode")
    spellings = [str(cell).strip().lower() for cell in coded.dictionary.to_pylist()]
    if unknown := set(spellings) - set(meaning) - {"worn"}:
        raise ValueError(f"The wear column must hold True and False; got {min(unknown)!r}.")
    return np.array([meaning.get(cell, np.nan) for cell in spellings])[coded.indices.to_numpy()]


def epoch_grid(
    line: TimedRows, clock: TimeColumn, stated: float | None, options: Options
) -> tuple[np.ndarray, float, int, np.ndarray]:
    """Return rows on a grid, the epoch in seconds, the first time, and the faulty slots."""
    line.drop_untimed()
    if not clock.dated and not clock.unit:
        line.unwrap_days()
    line.sort_if_shuffled()
    if line.is_coarse():
        if not stated:
            raise ValueError(
                "Many rows share a time. If the seconds were cut off, pass epoch_seconds=; if "
                "they are raw samples, use read_recording."
            )
        line.refine(stated * 1e9)
    steps = np.round(np.diff(line.times) / 1e9, 2)
    steps = np.where(steps > 4, np.round(steps), steps)
    lengths, counts = np.unique(steps[steps > 0], return_counts=True)
    if not len(lengths) and not stated:
        raise ValueError("It has too few times to show the epoch. Pass epoch_seconds=.")
    seconds = float(lengths[counts.argmax()]) if len(lengths) else stated
    assert seconds is not None
    if seconds < 0.5 and not (stated and stated < 0.5):
        raise raw_as_epochs(f"a row every {seconds:g} s")
    if stated and stated in (seconds, *lengths[:1]):
        seconds = stated
    if options.timezone and clock.dated and not clock.instants:
        line.undo_clock_changes(seconds * 1e9, options.timezone)
    line.put_in_order(seconds * 1e9)
    origin = int(line.times[0])
    check_span((int(line.times[-1]) - origin) / 1e9, options.max_days)
    places = (line.times - origin) / (seconds * 1e9)
    slots = np.rint(places).astype(np.int64)
    fits = np.abs(places - slots) <= 0.25
    if (~fits).sum() > max(1, 0.01 * len(fits)):
        late = pd.Timedelta(int(line.times[fits.argmin()]) - origin)
        raise ValueError(
            f"Most epochs are {seconds:g} s apart, but the one {late} after the first is off "
            "that grid, as are others. Resample the table to one epoch length."
        )
    if not fits.all():
        note_quality(f"{(~fits).sum()} rows with times between epochs were dropped")
    grid = np.full((slots[fits][-1] + 1, line.values.shape[1]), np.nan)
    grid[slots[fits]] = line.values[fits]
    faults = [(times / 1e9 - origin / 1e9) / seconds for times in line.faults]
    return grid, seconds, origin, np.concatenate([places[~fits], *faults])
