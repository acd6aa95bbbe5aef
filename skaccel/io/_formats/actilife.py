"""ActiLife's text exports, of raw samples or of epochs."""

import re

import pandas as pd
import pyarrow as pa

from skaccel.io._clock.text import parse_text
from skaccel.io._clock.text_kernels import NO_TIME
from skaccel.io._formats.format import File
from skaccel.io._formats.tabular import table_format
from skaccel.io._options import Options
from skaccel.io._tables.columns import simple
from skaccel.io._tables.header import Header, find, known, name_columns, preamble_text, to_float
from skaccel.io._tables.sources import Table, open_text

# Devices by the start of their serial number: counts per g, and range in g.
ACTIGRAPH_MODELS = {
    "NEO": (341.0, 6.0),
    "CLE": (341.0, 6.0),
    "MRA": (341.0, 6.0),
    "MOS": (256.0, 8.0),
    "TAS": (256.0, 8.0),
}
_NUMBERED_AXES = {"axis1": "y", "axis2": "x", "axis3": "z"}
# The columns that each bit of ActiLife's mode adds to axis 1, in the order they are written.
_INCLINE = ["Inclinometer " + state for state in ("Off", "Standing", "Sitting", "Lying")]
_MODE_COLUMNS = {4: ["Axis2"], 8: ["Axis3"], 1: ["Steps"], 2: ["HR"], 16: ["Lux"], 32: _INCLINE}


def _open(file: File, options: Options) -> tuple[Table, Header]:
    table = open_text(file.path)
    return table, _read_header(table, preamble_text(table), options.dayfirst)


def _read_header(table: Table, text: str, dayfirst: bool | None) -> Header:
    serial = find(r"^serial number:? *(\S+)", text)
    period = find(r"^epoch period.*?(\d+:\d\d:\d\d)", text) or "0:00:00"
    hours, minutes, seconds = map(int, period.split(":"))
    epoch_seconds = 3600 * hours + 60 * minutes + seconds
    mode = int(find(r"mode *= *(\d+)", text) or 0)
    counts = ["Axis1", *(n for bit, names in _MODE_COLUMNS.items() if mode & bit for n in names)]
    table.keeps_empty_rows = False  # ActiLife writes zeros, so a spreadsheet has added them
    name_columns(table, counts if epoch_seconds else ["x", "y", "z"])
    if not epoch_seconds:  # some versions number the axes of raw data too
        table.names = [_NUMBERED_AXES.get(simple(name), name) for name in table.names]
    info = known(
        format="ActiLife CSV",
        device=find(r"created by (actigraph.*?) actilife", text),
        serial=serial,
        firmware=find(r"firmware v?([\d.]+)", text),
        dynamic_range=ACTIGRAPH_MODELS.get((serial or "")[:3].upper(), (None, None))[1],
        filter=find(r"filter (\w+)", text),
    )
    return Header(
        info,
        to_float(find(r" at (\d[\d., ]*) *Hz", text)) or None,
        epoch_seconds or None,
        _actilife_start(text, dayfirst),
        actilife=True,
    )


def _actilife_start(text: str, dayfirst: bool | None) -> pd.Timestamp | None:
    """Read the start in the declared order, unless only the other order fits the header."""
    date, clock = find(r"^start date:? *(.+)", text), find(r"^start time:? *(.+)", text)
    if not date or not clock:
        return None
    declared = (find(r"date format (\S+)", text) or "M").lower()
    if declared.startswith("y") and re.match(r"\d\d\D", date):
        date = "20" + date
    cells = [f"{date} {clock}", find(r"^download date:? *(.+)", text) or ""]
    if "mmm" not in declared:  # the parser takes dots to mean that the day is first
        cells = [re.sub(r"^(\d+)\. ?(\d+)\. ?", r"\1/\2/", cell) for cell in cells]
    orders = [declared.startswith("d"), not declared.startswith("d")]
    readings = [
        parse_text(pa.array(cells), order)[0]
        for order in (orders if dayfirst is None else [dayfirst])
    ]
    start = max(readings, key=lambda times: tuple(times != NO_TIME))[0]
    if start == NO_TIME:
        raise ValueError(f"The start in its header, {date} {clock}, is no valid time.")
    return pd.Timestamp(start).as_unit("us")


ACTILIFE = table_format("ActiLife CSV", lambda file: file.says("created by actigraph"), _open)
