"""ActiGraph's old ``.dat`` files, whose values run on from one line to the next."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from skaccel.containers import Epochs
from skaccel.io._formats.actilife import epoch_seconds, is_actilife, mode_columns, read_header
from skaccel.io._formats.format import File, Format
from skaccel.io._limits import check_epochs
from skaccel.io._options import EpochOptions
from skaccel.io._streams import note_cut_off
from skaccel.io._tables.cells import to_numbers
from skaccel.io._tables.epochs import read_epoch_table
from skaccel.io._tables.lines import whole_text
from skaccel.io._tables.sources import ColumnTable

_VALUES = re.compile(r"^[ \t]*\d[\d \t,;]*$", re.MULTILINE)
_LAST_LINE_OF_HEADER = re.compile(r"^\W{0,3}-{10,}\W*?$", re.MULTILINE)
_WIDEST_ROW = 12


def _split(text: str) -> tuple[str, str]:
    """Return the header, and what follows it."""
    rule = _LAST_LINE_OF_HEADER.search(text, max(0, text.lower().find("start time", 0, 4096)))
    cut = rule.end() if rule else 0
    return re.sub(r'[,;\t"]', " ", text[:cut]), text[cut:]


def _is_wrapped(file: File) -> bool:
    if not is_actilife(file):
        return False
    header, body = _split(file.text)
    first = body.lstrip().partition("\n")[0]
    if not epoch_seconds(header) or not _VALUES.fullmatch(first):
        return False
    width = len(re.findall(r"\d+", first))
    spaced = not re.search(r"[,;\t]", first) and mode_columns(header) is not None
    return width > _WIDEST_ROW or (spaced and width > len(mode_columns(header) or ()) + 1)


def read_dat(file: File, options: EpochOptions) -> Epochs:
    """Read the values in turn into the columns that the header's mode names."""
    text, body = _split(whole_text(file.path))
    header, names = read_header(text, options), mode_columns(text)
    if names is None:
        raise ValueError(
            "Its values run along the lines, and its header has no mode to say what they are. "
            "Add 'Mode = 0' to the header for counts alone, or 'Mode = 1' for counts and steps."
        )
    body = pc.replace_substring_regex(pa.array([body]), r"[,;]", " ")
    cells = pc.ascii_split_whitespace(pc.utf8_trim_whitespace(body)).flatten()
    check_epochs(len(cells) // len(names))
    values = to_numbers(cells)
    names = _with_inclinometer(names, values)
    n_epochs, rest = divmod(len(values), len(names))
    if rest:
        note_cut_off()
    columns = values[: len(values) - rest].reshape(n_epochs, len(names)).T
    header = replace(header, info=header.info | {"format": "ActiGraph .dat"})
    return read_epoch_table(ColumnTable(list(zip(names, columns, strict=True))), options, header)


def _with_inclinometer(names: list[str], values: np.ndarray) -> list[str]:
    """Old firmware stores the posture as one code from 0 to 3, not as the seconds in each."""
    short = [name for name in names if not name.startswith("Inclinometer")] + ["Inclinometer"]
    coded = len(short) < len(names) and (values[len(short) - 1 :: len(short)] <= 3).all()
    return short if coded else names


ACTIGRAPH_DAT = Format("ActiGraph .dat", _is_wrapped, (".dat",), read_epochs=read_dat)
