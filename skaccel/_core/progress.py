"""Progress: a bar on a screen, and a plain line now and then in a log file."""

import sys
from typing import Any

from tqdm.auto import tqdm

_LOG_SECONDS = 60


def progress_bar(*args: Any, show: Any, **options: Any) -> tqdm:
    """Return a bar on standard error, which does nothing unless `show`."""
    if not show or on_screen():
        return tqdm(*args, disable=not show, **options)
    return _Lines(*args, mininterval=_LOG_SECONDS, maxinterval=float("inf"), **options)


def on_screen() -> bool:
    """Tell whether standard error is a terminal or a notebook."""
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


class _Lines(tqdm):
    disable: bool

    def display(self, *_: Any, **__: Any) -> bool:
        if self.n and self.n != getattr(self, "_told", None):
            self._told = self.n
            print(self.format_meter(**self.format_dict | {"ncols": 0}), file=sys.stderr)
        return True

    def close(self) -> None:
        if not self.disable and self.leave:
            self.display()
        self.disable = True
        self._decr_instances(self)

    def clear(self, *_: Any, **__: Any) -> None:
        pass  # a line in a log stays
