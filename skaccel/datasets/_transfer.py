"""One attempt to bring the rest of a file, which never harms what has already come."""

import re
import urllib.error
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any

from tqdm.auto import tqdm

_TIMEOUT_SECONDS = 60
_PIECE_BYTES = 1 << 20
_HEAD_BYTES = 64
_PAGE_STARTS = (b"<!doctype html", b"<html")


class WrongContentError(OSError):
    """The server sent something other than the file, such as a web page."""


class Part:
    """An unfinished download in ``<target>.part``, and the server's version of it beside that."""

    def __init__(self, target: Path) -> None:
        self.name = target.name
        self.path = target.with_name(f"{target.name}.part")
        self._tag = target.with_name(f"{target.name}.part.version")

    @property
    def size(self) -> int:
        """The bytes that have come."""
        try:
            return self.path.stat().st_size
        except FileNotFoundError:
            return 0

    def discard(self) -> None:
        """Remove the part, if there is one."""
        self.path.unlink(missing_ok=True)
        self._tag.unlink(missing_ok=True)

    def complete(self, url: str, magic: bytes, bar: Callable[..., tqdm], stop: Event) -> None:
        """Fetch the rest of a file that starts with `magic`, or raise."""
        offset, known = self.size, None
        headers = {"User-Agent": "skaccel", "Accept-Encoding": "identity"}
        if offset:
            headers["Range"] = f"bytes={offset}-"
            with suppress(FileNotFoundError):  # if the file has changed, the server sends all of it
                known = headers["If-Range"] = self._tag.read_text()
        request = urllib.request.Request(url, headers=headers)
        try:
            response = urllib.request.urlopen(request, timeout=_TIMEOUT_SECONDS)
        except urllib.error.HTTPError as error:
            error.close()
            if error.code == 416:
                if error.headers.get("Content-Range") == f"bytes */{offset}":
                    return  # an earlier call was stopped just after the last byte
                self.discard()  # it is longer than the file is now
            raise
        with response:
            start, total = _extent(response)
            piece = _checked_head(response, b"" if start else magic)
            if start > offset:
                self.discard()
                raise OSError("the server resumed at the wrong place")
            version = response.headers.get("ETag") or response.headers.get("Last-Modified")
            self.path.touch()
            # Writing by position lets two processes fetch the same file without harm.
            with self.path.open("r+b") as file, bar(total=total, initial=start) as progress:
                if start < offset and (known is None or version != known):
                    file.truncate(start)
                if version and not version.startswith("W/"):
                    self._tag.write_text(version)
                elif not start:
                    self._tag.unlink(missing_ok=True)
                file.seek(start)
                while piece:
                    file.write(piece)
                    progress.update(len(piece))
                    if stop.is_set():
                        raise InterruptedError("the download was stopped")
                    piece = response.read1(_PIECE_BYTES)
                if total is not None and file.tell() != total:
                    raise OSError(f"the connection ended after {file.tell()} of {total} bytes")
                if total is not None:
                    file.truncate(total)


def _checked_head(response: Any, magic: bytes) -> bytes:
    """Return a response's first bytes, if they can be the file's."""
    head = response.read(_HEAD_BYTES)
    if head.lstrip().lower().startswith(_PAGE_STARTS):
        raise WrongContentError("the server sent a web page")
    if len(head) < len(magic) and magic.startswith(head):
        raise OSError(f"the connection ended after {len(head)} bytes")
    if not head.startswith(magic):
        raise WrongContentError(f"the server sent a web page or another file: {head[:24]!r}")
    return head


def _extent(response: Any) -> tuple[int, int | None]:
    """Return where in the file the response starts, and the file's size if it is known."""
    match = re.fullmatch(r"bytes (\d+)-\d+/(\d+|\*)", response.headers.get("Content-Range", ""))
    if response.status == 206 and match:
        return int(match[1]), int(match[2]) if match[2] != "*" else None
    length = response.headers.get("Content-Length", "")
    return 0, int(length) if length.isdecimal() else None
