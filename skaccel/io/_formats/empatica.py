"""Empatica E4's ``ACC.csv``, alone or in a session's zip archive."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC
from functools import partial
from itertools import pairwise

import pandas as pd
import pyarrow as pa

from skaccel.containers import Recording
from skaccel.io._clock.dates import read_date
from skaccel.io._formats.format import File, Format
from skaccel.io._options import Options
from skaccel.io._streams import Stream, open_member, open_stream, open_zip
from skaccel.io._tables.cells import to_numbers
from skaccel.io._tables.header import Header
from skaccel.io._tables.lines import COMMENT, head_text, split_cells
from skaccel.io._tables.samples import read_raw_table
from skaccel.io._tables.sources import TextTable

_PER_G = 64
_UNIX_SECONDS = 1e9, 4e9


def _header(text: str) -> tuple[int, pd.Timestamp, float] | None:
    """Return the number of lines above the samples, the start in UTC, and the rate.

    One line has the start three times, and the next the rate.
    """
    lines = [line[:200] for line in text.split("\n", 30)[:30] if line.strip(' \t,;"\r')]
    lines = [line for line in lines if not COMMENT.match(line.encode())]
    for above, pair in enumerate(pairwise(map(_repeated, lines[:10])), 2):
        if None not in pair:
            seconds, rate = to_numbers(pa.array(pair))
            start = read_date(pair[0] or "", False)
            if _UNIX_SECONDS[0] < seconds < _UNIX_SECONDS[1]:
                start = pd.Timestamp(round(1e6 * seconds), unit="us")
            return (above, start, float(rate)) if start and 1 <= rate <= 1000 else None
    return None


def _repeated(line: str) -> str | None:
    """Return the cell that a line holds three times."""
    for delimiter in ";\t,":
        cells = list(filter(None, split_cells(line, delimiter)))
        if len(cells) == 3 and len(set(cells)) == 1:
            return cells[0]
    return None


def _member(file: File) -> str | None:
    names = {name.rpartition("/")[2]: name for name in file.members}
    several = sum(name.endswith("/ACC.csv") for name in file.members) > 1
    return names.get("ACC.csv") if {"BVP.csv", "EDA.csv"} & set(names) and not several else None


@contextmanager
def _open_member(path: str, name: str) -> Iterator[Stream]:
    with open_zip(path) as archive, open_member(archive, archive.getinfo(name)) as member:
        yield Stream(member, os.path.getsize(path))


def read_empatica(file: File, options: Options) -> Recording:
    """Read samples in 1/64 g. As for any Unix time, the start has no zone unless one is given."""
    member = _member(file)
    opener = partial(_open_member, file.path, member) if member else partial(open_stream, file.path)
    with opener() as stream:
        found = _header(head_text(stream.read(4096)))
    if found is None:
        raise ValueError("Its first two lines do not hold a start and a rate.")
    n_above, start, rate = found
    table = TextTable(opener, n_above=n_above)
    start = start.tz_localize(UTC) if options.timezone else start
    info = {"format": "Empatica E4 CSV", "device": "Empatica E4", "location": "wrist"}
    header = Header(
        info | {"dynamic_range": 2.0, "clock": "UTC"}, rate, start=start, scale=(0, _PER_G)
    )
    return read_raw_table(table, replace(options, time_column=False), header)


EMPATICA = Format(
    "Empatica E4 CSV", lambda file: _header(file.text) is not None, read_recording=read_empatica
)
EMPATICA_ZIP = replace(EMPATICA, recognise=lambda file: _member(file) is not None)
