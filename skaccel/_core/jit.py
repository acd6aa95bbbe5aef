"""The one way that kernels are compiled."""

import sys
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from skaccel._core.progress import on_screen


class _SayCompiling(event.Listener):
    """Explains the first run's wait, once. numba sends no event for a kernel from its cache."""

    said = False

    def on_start(self, happened: Any) -> None:
        ours = str(happened.data["dispatcher"].py_func.__module__).startswith("skaccel.")
        if ours and not self.said and on_screen():
            self.said = True
            print("skaccel: compiling for this first use; it can take a minute", file=sys.stderr)

    def on_end(self, happened: Any) -> None:
        pass


_NOTICE = _SayCompiling()
event.register("numba:compile", _NOTICE)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function on first use: free of the GIL, cached on disk, in strict arithmetic.

    numba sees only changes to a kernel's own file, so a kernel calls none from another file.
    """
    return _compile(function, fastmath=False)


def fast_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile like `kernel`, but let sums be reordered and fused so that they vectorise.

    NaN and infinity keep their meaning.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz"})


def _compile(function: Callable[..., Any], fastmath: bool | set[str]) -> Callable[..., Any]:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return numba.njit(**options)(function)
