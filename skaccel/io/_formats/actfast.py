"""Axivity ``.cwa`` and GENEActiv ``.bin`` files, which actfast decodes."""

import mmap
import os
import re
import tempfile
from typing import Any
from urllib.parse import parse_qs

import actfast
import numpy as np
import pandas as pd

from skaccel._core.scope import note_quality
from skaccel.containers import Recording
from skaccel.io._clock.grid import describe_grid, screen, to_grid
from skaccel.io._clock.grid_kernels import space_evenly
from skaccel.io._clock.rows import TimedRows, find_steps
from skaccel.io._formats.format import File, Format
from skaccel.io._options import Options
from skaccel.io._streams import note_cut_off
from skaccel.io._tables.header import known, to_float
from skaccel.io._tables.lines import decode

_SECTOR_BYTES = 512
_PAGE_SAMPLES = 300
_PAGE_START = b"Recorded Data"
_WHOLE_PAGE = re.compile(rb"Recorded Data\r?\n(?:[ -~\0]{1,99}\r?\n){8}[0-9A-Fa-f]{3600}\r?\n")


def read_cwa(file: File, options: Options) -> Recording:
    """Read the accelerometer of an AX3 or AX6."""
    path, max_days = file.path, options.max_days
    result = _decode(path)
    device, setup = (result["metadata"].get(part, {}) for part in ("device", "configuration"))
    if os.path.getsize(path) % _SECTOR_BYTES:
        note_cut_off()
    note = result["metadata"].get("session", {}).get("annotation", "")
    labels = {key: values[0] for key, values in parse_qs(note).items()}
    info = known(
        format="cwa",
        device=f"Axivity {device.get('hardware_type', '')}".strip(),
        serial=device.get("device_id"),
        firmware=device.get("firmware_revision"),
        dynamic_range=to_float(setup.get("accelerometer_range_g")),
        location=labels.get("_p"),
    )
    # The sensor's own oscillator sets the pace, and may be several percent off.
    return _assemble(result, info, labels.get("_sc"), 0.15, max_days)


def read_geneactiv(file: File, options: Options) -> Recording:
    """Read a GENEActiv ``.bin`` file."""
    path, max_days = file.path, options.max_days
    try:
        result = _decode(path)
    except ValueError:
        result = None
    if result is None or result["warnings"]:
        result = None  # frees it before the second reading
        result = _decode_whole_pages(path)
    facts = {
        key: value.strip("\0 ")
        for part in result["metadata"].values()
        for key, value in part.items()
    }
    for name in (f"{axis} {term}" for axis in "xyz" for term in ("gain", "offset")):
        if not re.fullmatch(r"-?\d+", facts.get(name, "")):  # actfast would go on without it
            raise ValueError(f"Its calibration is damaged: {name} is {facts.get(name)!r}.")
    n_samples = len(result["timeseries"]["high_frequency"]["datetime"])
    n_pages = to_float(facts.get("Number of Pages")) or 0
    if not result["warnings"] and (
        n_samples % _PAGE_SAMPLES or n_samples < n_pages * _PAGE_SAMPLES
    ):
        note_cut_off()
    info = known(
        format="GENEActiv bin",
        device="GENEActiv",
        serial=facts.get("Device Unique Serial Code"),
        firmware=facts.get("Device Firmware Version"),
        dynamic_range=to_float(facts.get("Accelerometer Range", "").rpartition("to")[2]),
        location=facts.get("Device Location Code"),
        utc_offset=facts.get("Time Zone"),
    )
    return _assemble(result, info, facts.get("Subject Code") or None, 0.01, max_days)


def _decode(path: str) -> Any:
    try:
        result: Any = actfast.read(path, lenient=True)
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's panics derive from no Exception
            raise
        raise ValueError(f"The file is damaged ({error}).") from None
    if not len(result["timeseries"].get("high_frequency", {}).get("datetime", ())):
        raise ValueError(" ".join(["It holds no samples.", *result["warnings"][:1]]))
    return result


def _decode_whole_pages(path: str) -> Any:
    """Decode a copy with a UTF-8 header and only sound pages.

    actfast refuses a file for one byte that is not UTF-8, and loses its place for good where a
    line is split.
    """
    with (
        open(path, "rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text,
        tempfile.TemporaryDirectory() as folder,
    ):
        end = max(text.find(_PAGE_START, 0, 1 << 16), 0)
        n_skipped, copy_path = 0, os.path.join(folder, "pages.bin")
        with open(copy_path, "wb") as copy:
            copy.write(decode(text[:end]).lstrip("\ufeff").encode())
            while page := _WHOLE_PAGE.search(text, end):
                n_skipped += page.start() > end
                copy.write(page[0])
                end = page.end()
        n_skipped += bool(text[end : end + 4096].strip())
        result = _decode(copy_path)
    result["warnings"] += ["a page is malformed"] * n_skipped
    return result


def _assemble(
    result: Any, info: dict[str, Any], subject: str | None, drift: float, max_days: float
) -> Recording:
    """Put actfast's samples on a grid at the rate that the device was set to."""
    series, problems = result.pop("timeseries"), result["warnings"]
    n_blocks = len(series["low_frequency"]["datetime"])
    line = TimedRows(series["high_frequency"]["datetime"], series["high_frequency"]["acceleration"])
    del series  # frees the gyroscope and light
    if problems:
        note_quality(f"Damaged data was skipped in {len(problems)} places (first: {problems[0]})")
    # Within a block, actfast spaces the samples at the set rate.
    step = float(np.median(np.diff(line.times[:20_000]))) if len(line.times) > 1 else 0.0
    if not 1e5 < step < 1e9:
        raise ValueError("It holds too few samples, or states no valid sample rate.")
    rate = round(1e9 / step, 2)
    block_rows = _PAGE_SAMPLES if drift < 0.1 else round(len(line.times) / max(n_blocks, 1))
    _join_blocks(line.times, step, block_rows, drift)
    line.put_in_order(step)
    origin = int(line.times[0])
    faults = [times / 1e9 - origin / 1e9 for times in line.faults]
    if problems:
        breaks = find_steps(line.times, lambda steps: steps > 0.8 * block_rows * step)
        faults.append((line.times[breaks - 1] - origin + step) / 1e9)
    screen(line.values)
    samples, interpolated = to_grid(line, rate, max_days, bridge_seconds=0)
    info |= describe_grid(samples, rate, np.concatenate([[], *faults]))
    info["interpolated"] = interpolated
    start = pd.Timestamp((origin + 500) // 1000, unit="us")
    return Recording(samples, rate, start, subject, info=info)


def _join_blocks(times: np.ndarray, step: float, block_rows: int, drift: float) -> None:
    """Spread each block's samples up to the next block, where only drift lies between them."""
    breaks = find_steps(times, lambda steps: np.abs(steps - step) > 1000)
    edges = np.r_[0, breaks, len(times)]
    # Blocks that happen to join exactly show no break; only the last of them is stretched.
    edges = np.union1d(edges, np.maximum(edges[1:] - block_rows, edges[:-1]))
    starts, lengths = times[edges[:-1]], np.diff(edges)
    steps = np.append(np.diff(starts) / lengths[:-1], step)
    space_evenly(times, edges, starts, np.where(np.abs(steps / step - 1) <= drift, steps, step))


CWA = Format(
    "cwa",
    lambda file: file.begins(b"MD\xfc"),
    endings=(".cwa",),
    read_recording=read_cwa,
    needs_seeking=True,
)
GENEACTIV = Format(
    "geneactiv",
    lambda file: file.begins(b"Device Identity"),
    endings=(".bin",),
    read_recording=read_geneactiv,
    needs_seeking=True,
)
