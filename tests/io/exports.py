"""Writers of simulated text exports and workbooks, after the layouts of real ones."""

import csv
import io
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from tests.io.files import START

COUNTS = np.arange(300) * 37 % 500
OFF_WRIST = (np.arange(300) >= 280).astype(int)
AWAKE = (COUNTS > 40).astype(int)


def actigraph_header(date="3/14/2024", download="3/21/2024", mode=0, period="00:01:00", more=""):
    return (
        f"------------ Data File Created By ActiGraph GT1M ActiLife v4.4.1 {more} -----------\n"
        f"Serial Number: LYN0000000001\nStart Time 09:00:00\nStart Date {date}\n"
        f"Epoch Period (hh:mm:ss) {period}\nDownload Time 10:00:00\nDownload Date {download}\n"
        f"Current Memory Address: 0\nCurrent Battery Voltage: 4.01     Mode = {mode}\n{'-' * 50}\n"
    )


def wrapped(columns, mode, width=60):
    values = np.column_stack(columns).ravel()
    lines = (values[first : first + width] for first in range(0, len(values), width))
    return actigraph_header(mode=mode) + "".join(
        "".join(f"{value:8}" for value in line) + "\n" for line in lines
    )


def awd(line="{}", code=" 4 ", date="14-Mar-2024"):
    rows = [line.format(count) + " M" * (i % 50 == 1) for i, count in enumerate(COUNTS)]
    return "\n".join(["P001", date, "09:00", code, "00", "V000001", "X", *rows, ""])


def mtn(separator=",\n"):
    facts = {"+UserID": "P001", "=StartTime": START, "+Position": "Wrist (Right)"}
    changes = [
        f"<property><name>{name}</name><content>{fact}</content></property>"
        for name, fact in facts.items()
    ] + [
        f"<channel><name>{name}</name><epoch>{seconds}</epoch><offset>0</offset>"
        f'<data encoding="text">{separator.join(map(str, values))}</data></channel>'
        for name, seconds, values in [("Light", 120, COUNTS[::2] + 1), ("motion", 60, COUNTS)]
    ]
    log = "".join(f"<change>{change}</change>" for change in changes)
    return f'<?xml version="1.0" encoding="UTF-8"?><motionfile><log2>{log}</log2></motionfile>'


# The names of the columns, the format of times, NaN, and the status of an excluded epoch.
LANGUAGES = {
    "en": (
        "Line,Date,Time,Off-Wrist Status,Activity,Marker,Sleep/Wake,Interval Status",
        "%m/%d/%Y|%I:%M:%S %p",
        "NaN",
        "EXCLUDED",
    ),
    "de": (
        "Zeile,Datum,Zeit,Nicht am Handgelenk,Aktivität,Markierung,Schlaf/Wach,Intervallstatus",
        "%d.%m.%Y|%H:%M:%S",
        "kZ",
        "AUSGESCHLOSSEN",
    ),
    "unknown": (
        "Rivi,Pvm,Aika,Ei ranteessa,Liike,Merkki,Uni/Valve,Tila",
        "%d/%m/%Y|%H:%M:%S",
        "epäluku",
        "POIS",
    ),
}


def actiware(language="en", off_wrist=True, delimiter=",", start=START, with_epochs=True):
    names, spelling, nan, excluded = LANGUAGES[language]
    times = [t.strftime(spelling).split("|") for t in pd.date_range(start, periods=300, freq="min")]
    status = "ACTIVE", excluded
    epochs = [names.split(","), []] + [
        [i + 1, *times[i], OFF_WRIST[i], COUNTS[i], 0, AWAKE[i] if i else nan, status[OFF_WRIST[i]]]
        for i in range(300)
    ]
    rows = [
        ["Actiware Export File  (Version 05.00 )"],
        ["-------- Subject Properties--------"],
        ["Identity:", "P001"],
        ["Time Zone Offset:", "+01:00", "hours:minutes"],
        ["-------- Statistics --------"],
        ["Interval Type", "#", "Start Date", "Start Time", "End Date", "End Time", "Total AC"],
        *(["REST", i, *times[i], *times[i + 1], 700] for i in range(20)),
        ["-------- Marker/Score List --------"],
        ["Line", "Date", "Time", "Marker", "Interval Status"],
        [1, *times[30], "Marker!", "ACTIVE"],
    ]
    if with_epochs:
        rows += [["-------- Epoch-by-Epoch Data --------"], ["------------------", "---------"]]
        rows += [row if off_wrist else row[:3] + row[4:] for row in epochs]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue()


def workbook(*sheets, extra=""):
    """An .xlsx with a sheet for each list of rows."""

    def cell(row, column, value):
        place = f'r="{chr(65 + column)}{row + 1}"'
        if isinstance(value, str):
            return f'<c {place} t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return "" if pd.isna(value) else f"<c {place}><v>{value}</v></c>"

    stored, numbers = io.BytesIO(), range(len(sheets))
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    listed = "".join(f'<sheet name="S{i}" sheetId="{i + 1}" r:id="r{i}"/>' for i in numbers)
    links = "".join(
        f'<Relationship Id="r{i}" Type="{kind}/worksheet" Target="worksheets/{i}.xml"/>'
        for i in numbers
    )
    book = f'<Relationship Id="r" Type="{kind}/officeDocument" Target="xl/workbook.xml"/>'
    with zipfile.ZipFile(stored, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("_rels/.rels", f"<Relationships>{book}</Relationships>")
        archive.writestr(
            "xl/workbook.xml", f'<workbook xmlns:r="{kind}"><sheets>{listed}</sheets></workbook>'
        )
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        for i, rows in enumerate(sheets):
            body = "".join(
                f'<row r="{r + 1}">{"".join(cell(r, c, v) for c, v in enumerate(row))}</row>'
                for r, row in enumerate(rows)
            )
            archive.writestr(
                f"xl/worksheets/{i}.xml",
                f"<worksheet><sheetData>{body}{extra}</sheetData></worksheet>",
            )
    return stored.getvalue()
