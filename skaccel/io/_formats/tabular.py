"""The entry of a format that is a table under some header."""

from collections.abc import Callable

from skaccel.containers import Epochs, Recording
from skaccel.io._formats.format import File, Format
from skaccel.io._options import EpochOptions, Options
from skaccel.io._tables.epochs import read_epoch_table
from skaccel.io._tables.header import Header
from skaccel.io._tables.samples import read_raw_table
from skaccel.io._tables.sources import Table


def table_format(
    name: str,
    recognise: Callable[[File], bool],
    open_file: Callable[[File, Options], tuple[Table, Header]],
    endings: tuple[str, ...] = (),
    open_table: Callable[[str], Table] | None = None,
    needs_seeking: bool = False,
) -> Format:
    """Return the format of a table that may hold either samples or epochs."""

    def recording(file: File, options: Options) -> Recording:
        table, header = open_file(file, options)
        return read_raw_table(table, options, header)

    def epochs(file: File, options: EpochOptions) -> Epochs:
        table, header = open_file(file, options)
        return read_epoch_table(table, options, header)

    return Format(name, recognise, endings, recording, epochs, open_table, needs_seeking)
