"""A small table of any kind, such as a cohort's, read as forgivingly as a recording."""

import re
from collections.abc import Collection
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from skaccel._core.files import PathLike
from skaccel._core.scope import note_quality
from skaccel.io._detect import identify
from skaccel.io._formats.format import File
from skaccel.io._formats.plain import TEXT
from skaccel.io._streams import open_stream, reading
from skaccel.io._tables.cells import EITHER_WAY, MISSING, decimal_mark, to_numbers
from skaccel.io._tables.lines import decode, marked_encoding
from skaccel.io._tables.sources import TextTable, open_parquet

# Leading zeros, or more digits than a float holds.
_IDENTIFIER = re.compile(r"0\d+|\d{16,}")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
_SUMMARIES = ("total", "totals", "sum", "mean", "average")


def read_table(
    path: PathLike,
    encoding: str | None = None,
    only: Collection[str] | None = None,
    typed: bool = True,
) -> pd.DataFrame:
    """Read delimited text or Parquet; a text column becomes numbers if all its cells are.

    Text without a byte-order mark is in `encoding`, else UTF-8, else Windows-1252. `only` has
    the upper-case names of the columns that are needed, which spares work on the others.
    Without `typed`, text stays as it was written.
    """
    with reading(path) as (absolute, _):
        source = File(absolute)
        found = identify(source)
        if source.begins(b"PAR1"):
            with open_parquet(absolute) as file:
                frame = file.read(use_threads=False).to_pandas()
            named = [name for name in frame.index.names if name and name not in frame]
            frame = frame.reset_index(named) if named else frame
            return frame.reset_index(drop=True).rename(columns=lambda name: str(name).strip())
        if found is not TEXT:
            raise ValueError(f"This is a {found.name} file, where a CSV or Parquet table is due.")
        return _read_text(absolute, encoding, only, typed)


def _read_text(
    path: str, encoding: str | None, only: Collection[str] | None, typed: bool
) -> pd.DataFrame:
    table = TextTable(partial(open_stream, path), needs_names=True, encoding=encoding)
    names = [" ".join(name.split()) for name in table.names]
    if not any(names):
        raise ValueError("The table needs a row of column names.")
    if repeated := {name for name in names if name and names.count(name) > 1}:
        raise ValueError(f"Several columns are named {min(repeated)!r}; rename all but one.")
    wanted = [i for i, name in enumerate(names) if only is None or name.upper() in only] or [0]
    names, header = [names[i] for i in wanted], tuple(table.names[i] for i in wanted)
    columns: list[list[str]] = [[] for _ in names]
    for batch in table.batches([], wanted):
        for i, cells in zip(wanted, columns, strict=True):
            cells.extend(cell.strip() for cell in batch[i].to_pylist())
    rows = [row for row in zip(*columns, strict=True) if any(row) and row != header]
    if len(names) > 1 and (broken := [i for i, row in enumerate(rows) if set(row) == {"?"}]):
        raise ValueError(
            f"Data row {broken[0] + 1} has more cells than the header's {len(table.names)}. "
            f"Put quotes around cells that hold {table.delimiter!r}."
        )
    if len(rows) > 1 and next(filter(None, rows[-1])).lower() in _SUMMARIES:
        note_quality(f"The last row ({next(filter(None, rows.pop()))}) was left out")
    if any("\ufffd" in cell for row in rows for cell in row):
        note_quality("Some letters could not be decoded; save the table as UTF-8")
    elif encoding is None and not all(cell.isascii() for row in (header, *rows) for cell in row):
        _note_guessed_encoding(path)
    decimal = table.decimal or decimal_mark(cell for row in rows for cell in row)
    frame = {}
    for i, name in enumerate(names):
        cells = [row[i] for row in rows]
        if name or any(cells):
            column = _typed(cells, name, decimal, table.delimiter) if typed else cells
            frame[name or f"column_{i}"] = column
    return pd.DataFrame(frame)


def _note_guessed_encoding(path: str) -> None:
    with open_stream(path) as stream:
        stored = b"".join(stream.chunks())
    if marked_encoding(stored) is None and decode(stored).encode() != stored:
        note_quality(
            "It is not UTF-8, and was read as Windows-1252; if that is wrong, name its encoding"
        )


def _typed(cells: list[str], name: str, decimal: str | None, delimiter: str) -> pd.Series:
    if errors := set(filter(_SPREADSHEET_ERROR.fullmatch, cells)):
        note_quality(f"In column {name!r}, {min(errors)} was read as missing")
        cells = ["" if cell in errors else cell for cell in cells]
    numbers = to_numbers(pa.array(cells, pa.string()), decimal)
    if 0 < 4 * np.isinf(numbers).sum() < np.isfinite(numbers).sum():
        odd_one = cells[np.isinf(numbers).argmax()]
        note_quality(f"Column {name!r} was read as text, as {odd_one!r} is no number")
    if np.isinf(numbers).any() or any(map(_IDENTIFIER.fullmatch, cells)):
        # "None" and "." are answers in a column of text.
        blank = set(MISSING) - {"None", "."}
        return pd.Series([None if cell in blank else cell for cell in cells])
    foreign = "." if delimiter == ";" else ","
    if decimal is None and (odd := [c for c in cells if foreign in c and EITHER_WAY.fullmatch(c)]):
        raise ValueError(
            f"In column {name!r}, {odd[0]} may be a fraction or a number of thousands. "
            "Save the table without thousands separators and with decimal points."
        )
    whole = (numbers % 1 == 0).all() and (np.abs(numbers) < 2**53).all()
    return pd.Series(numbers.astype(np.int64) if whole else numbers)
