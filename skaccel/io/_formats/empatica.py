"""Empatica E4's ``ACC.csv``, alone or in a session's zip archive."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC
from functools import partial

import pandas as pd

from skaccel.containers import Recording
from skaccel.io._clock.dates import header_start
from skaccel.io._formats.format import File, Format
from skaccel.io._options import Options
from skaccel.io._streams import Stream, open_member, open_stream, open_zip
from skaccel.io._tables.header import Header, to_float
from skaccel.io._tables.samples import read_raw_table
from skaccel.io._tables.sources import TextTable

_PER_G = 64
# The start in UTC three times, and then the rate three times.
_TWO_LINES = (
    r'\A\s*"?(1\d{9}(?:[.,]\d+)?|\d{4}-\d\d-\d\d[ T][\d:.]+)(?:[",;\t ]+\1){2}[",;\t ]*\n'
    r'\s*"?(\d{1,3}(?:[.,]\d+)?)(?:[",;\t ]+\2){2}[",;\t ]*$'
)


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
    table = TextTable(opener, n_above=2)
    above = [row[0] for row in table.preamble if any(row)]
    if len(above) < 2 or not (rate := to_float(above[1])):
        raise ValueError("Its first two lines do not hold a start and a rate.")
    written = above[0]
    if re.fullmatch(r"\d{10}([.,]\d+)?", written):
        start = pd.Timestamp(round(1e6 * (to_float(written) or 0)), unit="us")
    else:
        start = header_start(written, None)
    start = start.tz_localize(UTC) if options.timezone else start
    info = {"format": "Empatica E4 CSV", "device": "Empatica E4", "location": "wrist"}
    header = Header(info | {"dynamic_range": 2.0}, rate, start=start, scale=(0, _PER_G))
    return read_raw_table(table, replace(options, time_column=False), header)


EMPATICA = Format(
    "Empatica E4 CSV", lambda file: file.says(_TWO_LINES), read_recording=read_empatica
)
EMPATICA_ZIP = replace(EMPATICA, recognise=lambda file: _member(file) is not None)
