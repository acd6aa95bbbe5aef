"""Tables that no vendor's header explains, as Parquet or as text."""

from skaccel.io._formats.format import File
from skaccel.io._formats.tabular import table_format
from skaccel.io._options import Options
from skaccel.io._tables.header import Header, note_skipped_rows
from skaccel.io._tables.sources import ParquetTable, Table, open_text


def _open(file: File, options: Options) -> tuple[Table, Header]:
    table = ParquetTable(file.path) if file.begins(b"PAR1") else open_text(file.path)
    note_skipped_rows(table)
    return table, Header({"format": table.format})


PARQUET = table_format(
    "Parquet",
    lambda file: file.begins(b"PAR1"),
    _open,
    endings=(".parquet", ".pq"),
    open_table=ParquetTable,
    needs_seeking=True,
)
TEXT = table_format("text", lambda file: True, _open, (".csv", ".tsv"), open_table=open_text)
