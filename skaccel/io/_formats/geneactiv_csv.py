"""The text exports of GENEActiv's software."""

from skaccel.io._formats.format import File
from skaccel.io._formats.tabular import table_format
from skaccel.io._options import Options
from skaccel.io._tables.header import Header, find, known, name_columns, preamble_text, to_float
from skaccel.io._tables.sources import Table, open_text


def _open(file: File, options: Options) -> tuple[Table, Header]:
    table = open_text(file.path)
    text = preamble_text(table)
    info = known(
        format="GENEActiv CSV",
        device="GENEActiv",
        serial=find(r"^device unique serial code (\S+)", text),
        dynamic_range=to_float(find(r"^range -\d+ to (\d+)", text)),
        utc_offset=find(r"^time zone (.+)", text),
    )
    columns = ["x", "y", "z", "lux", "button", "temperature"]
    summaries = ["SVM", "x SD", "y SD", "z SD", "peak lux"]
    if len(table.names) >= 12:  # compressed to epochs
        columns = [f"mean {name}" for name in columns] + summaries
    name_columns(table, columns)
    return table, Header(
        info,
        to_float(find(r"^measurement frequency (.+)", text)) or None,
        subject=find(r"^subject code (.+)", text),
    )


GENEACTIV_CSV = table_format(
    "GENEActiv CSV", lambda file: file.says(r"^\W*device type\W+geneactiv"), _open
)
