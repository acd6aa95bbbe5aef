"""Hand the reading flags to whichever step opens a file."""

from argparse import Namespace
from collections.abc import Iterable
from typing import Any

import pandas as pd

from skaccel.base._rows import FileToRead
from skaccel.compose import RecordingReader


def reading_options(args: Namespace) -> dict[str, Any]:
    """Return the reading options that were given, checked."""
    options: dict[str, Any] = {
        name: getattr(args, name, None) for name in RecordingReader().get_params()
    }
    options = {name: value for name, value in options.items() if value is not None}
    RecordingReader(**options).fit(["a file"])
    return options


def with_reading_options(
    table: pd.DataFrame, columns: Iterable[str], args: Namespace
) -> pd.DataFrame:
    """Return the table with the options attached to the paths in some columns."""
    if not (options := reading_options(args)):
        return table  # plain paths share their cached rows with Python
    files = {
        name: table[name].astype(object).map(lambda p: FileToRead(p, options), na_action="ignore")
        for name in columns
    }
    return table.assign(**files)
