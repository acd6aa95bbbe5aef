"""Text in any encoding, as chunks of whole lines and as cells."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from skaccel.io._limits import MAX_LINE_BYTES, MAX_WHOLE_BYTES
from skaccel.io._streams import Stream, note_cut_off, open_stream

WHITESPACE = " "
_MAX_CELL_LINES = 8
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OPEN_QUOTE = re.compile(rb'(?:^|[,;\t|])"(?:[^"]|"")*$')
# A remark, or the fence of pasted Markdown; a spreadsheet's error value is a cell.
COMMENT = re.compile(rb"#(?!N/A|DIV/0|VALUE|REF|NUM|NAME|NULL|#{3})|```")
_PADDING = " \t\r\n\0\x1a\ufeff\u00a0\u200b"


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zero bytes of UTF-16, show."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:64:2].count(0), head[1:64:2].count(0)
    if max(even, odd) > 0.4 * len(head[:64]) and min(even, odd) == 0:
        return "utf-16-le" if odd else "utf-16-be"
    return None


def decode(text: bytes) -> str:
    """Decode UTF-8 or, failing that, the Western European code page of Windows."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace")


def to_utf8(chunks: Iterable[bytes], encoding: str | None) -> Iterable[bytes]:
    """Recode text whose encoding is known, and leave any other as it is."""
    if encoding is None:
        return chunks
    return (text.encode() for text in codecs.iterdecode(chunks, encoding, errors="replace"))


def line_chunks(stream: Stream, encoding: str | None, skip: int) -> Iterator[bytes]:
    """Yield chunks of whole lines, after the first `skip` bytes of the recoded text."""
    rest = b""
    for chunk in to_utf8(stream.chunks(), encoding):
        text, skip = rest + chunk[skip:], max(0, skip - len(chunk))
        cut = _last_line_end(text, len(text))
        quote = text.rfind(b'"', max(0, cut - 1024), cut)
        if quote >= 0 and text.count(b'"', 0, cut) % 2:  # a quoted cell may hold line ends
            cut = _last_line_end(text, quote)
        rest = text[cut:]
        check_lines(text)
        if len(rest) > 2 * MAX_LINE_BYTES:
            raise ValueError("A quoted cell goes on without end, so this is no table.")
        if cut:
            yield text[:cut]
    if stream.truncated:
        note_cut_off()
    elif rest:
        yield rest


def check_lines(text: bytes) -> None:
    """Raise if a line is over the limit."""
    at = 0
    while at + MAX_LINE_BYTES < len(text):
        stop = at + MAX_LINE_BYTES + 1
        feed = text.rfind(b"\n", at, stop)
        end = feed if feed >= 0 else text.rfind(b"\r", at, stop)
        if end < 0 and text[at:stop].strip(b"\0"):
            raise ValueError("A line goes on for over the limit of 1 MiB, so this is no table.")
        if end < 0:
            raise ValueError("The text gives way to endless zero bytes; get a new copy.")
        at = end + 1


def head_text(head: bytes) -> str:
    """Return the first bytes of a file as text, with line feeds for line ends."""
    recoded = b"".join(to_utf8([head], marked_encoding(head)))
    return "\n".join(map(decode, recoded.splitlines()))


def whole_text(path: str) -> str:
    """Return all of a small file as text, with line feeds for line ends."""
    with open_stream(path) as stream:
        stored = stream.read(MAX_WHOLE_BYTES + 1)
    if len(stored) > MAX_WHOLE_BYTES:
        raise ValueError(f"It is over the limit of {MAX_WHOLE_BYTES >> 20} MiB for its format.")
    text = b"".join(to_utf8([stored], marked_encoding(stored)))
    if stream.truncated:
        note_cut_off()
        text = text[: _last_line_end(text, len(text))]
    return decode(text.replace(b"\r\n", b"\n").replace(b"\r", b"\n").rstrip(b"\0\x1a"))


def _last_line_end(text: bytes, before: int) -> int:
    feed = text.rfind(b"\n", 0, before)
    return max(feed, text.rfind(b"\r", feed + 1, before)) + 1


def split_records(text: bytes) -> list[bytes]:
    """Split text into lines with their ends, keeping a quoted cell's lines together."""
    lines = text.splitlines(keepends=True)
    if b'"' not in text:
        return lines
    records, first = [], 0
    while first < len(lines):
        stop = first + 1
        if lines[first].count(b'"') % 2 and _OPEN_QUOTE.search(lines[first]):
            ahead = range(stop, min(stop + _MAX_CELL_LINES, len(lines)))
            stop = next((i + 1 for i in ahead if lines[i].count(b'"') % 2), stop)
        records.append(b"".join(lines[first:stop]))
        first = stop
    return records


def split_cells(line: str, delimiter: str) -> list[str]:
    """Split a line into trimmed cells; a blank line has none."""
    if not line.strip(_PADDING.replace(delimiter.strip(" "), "")):
        return []
    cells = line.split(None if delimiter == WHITESPACE else delimiter)
    if '"' in line and line.count('"') % 2 == 0:
        with suppress(csv.Error):
            quoted = csv.reader([line.strip(" \r\n")], delimiter=delimiter, skipinitialspace=True)
            cells = next(quoted)
    return [cell.strip(_PADDING) for cell in cells]
