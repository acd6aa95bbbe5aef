"""Parse, run one command, and turn whatever happens into a line and an exit code."""

import io
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from skaccel._core.public import public
from skaccel.cli._advice import advising, in_flags
from skaccel.cli._parser import FAILED, INTERRUPTED, build_parser, flags_by_command


@public
def main(argv: Sequence[str] | None = None) -> int:
    """Run the ``skaccel`` command.

    Parameters
    ----------
    argv : sequence of str, optional
        The arguments; by default those of the process.

    Returns
    -------
    int
        The exit code; ``skaccel --help`` lists them.
    """
    _tolerate_any_console()
    args = build_parser().parse_args(argv)
    with advising(args.command, flags_by_command()):
        return _run(args)


def _run(args: Namespace) -> int:
    try:
        # Imported only now, so that --help does not wait for scikit-learn.
        command = import_module(f"skaccel.cli._{args.command}")
        with warnings.catch_warnings(), import_module("skaccel.cli._workers").workers(args):
            warnings.showwarning = _show_warning
            return command.run(args)
    except KeyboardInterrupt:
        kept = ", and rows in --cache are kept" if "cache" in args else ""
        say("interrupted", f"nothing is half written{kept}")
        return INTERRUPTED
    except Exception as error:
        if args.traceback:
            raise
        expected = isinstance(error, ValueError | TypeError | OSError)
        say("error", str(error) if expected else f"{error!r}; --traceback shows where")
        return FAILED


def say(kind: str, message: str) -> None:
    """Print one line on standard error."""
    print(f"skaccel: {kind}: {' '.join(in_flags(message).split())}", file=sys.stderr)


def _tolerate_any_console() -> None:
    """Let a character that the console lacks, such as ×, be a question mark and not an error."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper) and stream.errors in ("strict", "surrogateescape"):
            stream.reconfigure(errors="replace")


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say("warning", str(message))
