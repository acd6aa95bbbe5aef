"""NHANES 2011-14 raw archives: a tar file of hourly mHealth tables, and a log of bad stretches."""

import gzip
import io
import os
import re
import tarfile
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any, cast

import numpy as np
import pandas as pd

from skaccel._core.scope import note_quality
from skaccel.containers import Recording
from skaccel.io._clock.grid import NO_RUNS, describe_grid, merge
from skaccel.io._clock.text import DAY, parse_text
from skaccel.io._clock.text_kernels import NO_TIME
from skaccel.io._formats.format import File, Format
from skaccel.io._options import Options, check_span
from skaccel.io._streams import Stream, note_cut_off, open_stream
from skaccel.io._tables.columns import simple
from skaccel.io._tables.samples import read_raw_table
from skaccel.io._tables.sources import TextTable

_RATE = 80.0
_MAX_MEMBER_BYTES = 1 << 27  # an hour takes 12 MB
_MAX_MEMBERS = 10_000
_SENSOR_NAME = re.compile(r"(?:GT3XPLUS-\w+-([\dx]+)\.(\w+)\.)?.*\.sensor\.csv(?:\.gz)?", re.I)
_LOG_NAME = re.compile(r"(?:(\d+)_)?.*logs\.csv(?:\.gz)?", re.I)
_LOG_COLUMNS = ("dayofdata", "starttime", "endtime", "dataqualityflagcode")


def read_archive(file: File, options: Options) -> Recording:
    """Read the hourly members in any order, and set what the log flags to NaN."""
    path, max_days = file.path, options.max_days
    hours: list[Recording] = []
    logs, info = [], {"format": "NHANES archive", "device": "ActiGraph GT3XPlus"}
    number = re.match(r"\d+(?=\.t)", os.path.basename(path))
    seqn, seconds = number and number[0], 0.0
    for name, content in _members(path):
        if log := _LOG_NAME.fullmatch(name):
            logs.append(content)
            seqn = log[1] or seqn
        elif (hour := _read_hour(name, content, max_days)) is not None:
            hours.append(hour)
            seconds += len(hour) / hour.sample_rate
            check_span(seconds, max_days)
            if (match := _SENSOR_NAME.fullmatch(name)) and match[2]:
                info |= {"firmware": match[1].replace("x", "."), "serial": match[2]}
    if not hours:
        raise ValueError("The archive holds no readable *.sensor.csv member with samples.")
    samples, rate, start, stretches = _assemble(hours, max_days)

    flags = [flag for content in logs for flag in _read_log(content, start)]
    bounds = np.array([flag[:2] for flag in flags]).reshape(-1, 2) * rate
    flagged = np.clip(np.rint(bounds).astype(np.int64) + np.array([0, 1]), 0, len(samples))
    flagged = merge(NO_RUNS, flagged[flagged[:, 1] > flagged[:, 0]])
    for first, stop in flagged:
        samples[first:stop] = np.nan
    stretches |= {"flagged": flagged / rate, "quality_log": flags, "dynamic_range": 6.0}
    info = info | describe_grid(samples, rate, idles=True) | stretches
    return Recording(samples, rate, start, int(seqn) if seqn else None, info=info)


def _members(path: str) -> Iterator[tuple[str, bytes]]:
    """Yield the names and bytes of the tables, straight from the stream."""
    with open_stream(path) as stream:
        try:
            with tarfile.open(fileobj=cast(Any, stream), mode="r|", bufsize=1 << 20) as archive:
                for count, member in enumerate(archive):
                    if member.size > _MAX_MEMBER_BYTES or count > _MAX_MEMBERS:
                        raise ValueError(
                            f"At {member.name}, the archive expands far beyond hourly tables."
                        )
                    name = os.path.basename(member.name)
                    wanted = _SENSOR_NAME.fullmatch(name) or _LOG_NAME.fullmatch(name)
                    if member.isfile() and wanted and not name.startswith("._"):
                        yield name, cast(Any, archive.extractfile(member)).read()
        except tarfile.TarError:
            stream.truncated = True
        # Reading on to the end verifies the checksum, and shows if a bad header ended the loop.
        if stream.read(1 << 22).strip(b"\0") or stream.truncated:
            note_cut_off()


def _open(content: bytes, needs_names: bool = False) -> TextTable:
    def opener() -> nullcontext[Stream]:
        file = io.BytesIO(content)
        source = gzip.open(file) if content.startswith(b"\x1f\x8b") else file  # noqa: SIM115
        return nullcontext(Stream(source, 0))

    return TextTable(opener, needs_names)


def _read_hour(name: str, content: bytes, max_days: float) -> Recording | None:
    try:
        hour = read_raw_table(_open(content), Options(_RATE, "g", max_days=max_days))
    except ValueError as error:
        if content.strip().upper() not in (b"", b"HEADER_TIMESTAMP,X,Y,Z"):
            note_quality(f"Its member {name} was left out ({str(error).rstrip('.')})")
        return None
    return hour if hour.start is not None else None


def _assemble(
    hours: list[Recording], max_days: float
) -> tuple[np.ndarray, float, pd.Timestamp, dict[str, Any]]:
    """Use up the hours; return one grid, its rate and start, and the hours' own stretches."""
    rate = max(hours, key=len).sample_rate
    if any(hour.sample_rate != rate for hour in hours):
        note_quality(f"Members at another rate than {rate:g} Hz were left out")
        hours[:] = [hour for hour in hours if hour.sample_rate == rate]
    hours.sort(key=lambda hour: cast(pd.Timestamp, hour.start))
    start = cast(pd.Timestamp, hours[0].start)
    offsets = [(hour.start - start).total_seconds() for hour in hours]
    slots = [round(offset * rate) for offset in offsets]
    n_samples = max(slot + len(hour) for slot, hour in zip(slots, hours, strict=True))
    check_span(n_samples / rate, max_days)
    stretches = {
        key: np.concatenate([hour.info[key] + t for hour, t in zip(hours, offsets, strict=True)])
        for key in ("damaged", "zeros")
    }
    samples, filled = np.empty((n_samples, 3), dtype=np.float32), 0
    for slot in slots:
        block = hours.pop(0).acceleration
        if slot < filled - 1:
            note_quality("Some members overlap in time; the earlier one was kept")
        samples[filled:slot] = np.nan
        block, slot = block[max(0, filled - slot) :], max(slot, filled)
        samples[slot : slot + len(block)] = block
        filled = slot + len(block)
    return samples, rate, start, stretches


def _read_log(content: bytes, start: pd.Timestamp) -> list[tuple[float, float, str]]:
    """Return each flag's first and last sample in elapsed seconds, and its code."""
    if not content.strip():
        return []
    try:
        table = _open(content, needs_names=True)
        columns = [[simple(name) for name in table.names].index(name) for name in _LOG_COLUMNS]
        batches = list(table.batches(columns[:1], columns[1:]))
    except ValueError:
        note_quality("Its quality log cannot be read, so no bad stretch was removed")
        return []
    flags = []
    since_midnight = (start - start.normalize()).value
    for batch in batches:
        days, firsts, lasts, codes = (batch[column] for column in columns)
        clocks = (parse_text(cells, False)[0].tolist() for cells in (firsts, lasts))
        for day, first, last, code in zip(days, *clocks, codes.to_pylist(), strict=True):
            if 1 <= day < 1000 and NO_TIME not in (first, last):
                begin = (int(day) - 1) * DAY + first % DAY - since_midnight
                flags.append((begin / 1e9, (begin + (last - first) % DAY) / 1e9, code.strip()))
            elif code.strip() not in ("", "NA"):
                note_quality("Some rows of its quality log cannot be read")
    return flags


NHANES_ARCHIVE = Format(
    "tar",
    lambda file: file.head[257:262] == b"ustar",
    endings=(".tar", ".tgz"),
    read_recording=read_archive,
)
