"""Run a transformer on each row, in workers, taking what the cache already holds."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.parallel import Parallel, delayed
from tqdm.auto import tqdm

from skaccel._core.progress import progress_bar
from skaccel._core.scope import Note, in_row_scope, note, row_scope
from skaccel.base import FailedRow
from skaccel.base._files import FileToRead
from skaccel.base._loop import name_row, released, warn_once
from skaccel.base._rows import Rows, is_path
from skaccel.compose._cache import RowCache
from skaccel.compose._reuse import reused_key
from skaccel.exceptions import FailedRowWarning


class Outcome(NamedTuple):
    """What one row gave: its values and notes, or the cause of its failure."""

    values: Any
    notes: Sequence[Note] = ()
    error: str | None = None

    @property
    def warnings(self) -> Sequence[Note]:
        """What to warn of: the notes, or the failure."""
        return self.notes if self.error is None else [(FailedRowWarning, self.error)]


def run_rows(
    transformer: Any,
    rows: Rows,
    *,
    folder: Path | None = None,
    n_jobs: int | None,
    keep_going: bool,
    bar: tqdm | None = None,
) -> list[Outcome]:
    """Return each row's outcome. Only this process uses the cache, so workers need not see it."""
    cache = None if folder is None else RowCache(folder, transformer)
    keys: dict[int, str] = {}
    outcomes: dict[int, Outcome] = {}
    for position, item in enumerate(rows.items):
        if isinstance(item, FailedRow):
            outcomes[position] = Outcome(None, error=item.cause)
        elif cache and (key := _key_if_readable(item)):
            keys[position] = key
            if stored := cache.load(key):
                outcomes[position] = Outcome(*stored)

    missing = [position for position in range(len(rows)) if position not in outcomes]
    advance = (lambda _: None) if bar is None else bar.update
    advance(len(outcomes))
    for position, outcome in _compute(transformer, rows, missing, n_jobs, keep_going):
        failed = any(kind is FailedRowWarning for kind, _ in outcome.warnings)
        if cache and position in keys and not failed:
            cache.store(keys[position], (outcome.values, outcome.notes))
        outcomes[position] = outcome
        advance(1)
    return [outcomes[position] for position in range(len(rows))]


def run_here(
    function: Callable[[Any], Any], rows: Rows, owner: object, *, keep_going: bool, task: str | None
) -> list[Any]:
    """Return each row's result or `FailedRow`, in order and in this process, and warn once.

    With a `task`, a progress bar of that name is shown.
    """
    nested = in_row_scope()  # then the step further out does the naming and the warning
    outcomes = [
        Outcome(None, error=item.cause)
        if isinstance(item, FailedRow)
        else _attempt(function, item, None if nested else rows.label(position), keep_going)
        for position, item in enumerate(progress_bar(rows.items, task, unit="row", show=task))
    ]
    if nested:
        for outcome in outcomes:
            for warning in outcome.warnings:
                note(*warning)
    else:
        warn_once((outcome.warnings for outcome in outcomes), rows, owner)
    return [o.values if o.error is None else FailedRow(o.error) for o in outcomes]


def _key_if_readable(item: Any) -> str | None:
    try:
        return reused_key(item)
    except OSError:  # the step itself says what is wrong with the file
        return None


def _compute(
    transformer: Any, rows: Rows, positions: list[int], n_jobs: int | None, keep_going: bool
) -> Iterator[tuple[int, Outcome]]:
    """Yield outcomes as they finish, so that a killed run has cached all that it finished."""
    if not positions:
        return
    parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    yield from parallel(
        delayed(_run_row)(transformer, _portable(rows.items[i]), i, rows.label(i), keep_going)
        for i in positions
    )


def _portable(item: Any) -> Any:
    """Make a path absolute, as a worker may have another working directory."""
    if not is_path(item) or item == "":
        return item
    absolute = os.path.abspath(os.path.expanduser(item))
    if isinstance(item, FileToRead):
        return FileToRead(absolute, item.options)
    return absolute if isinstance(item, str) else Path(absolute)


def _run_row(
    transformer: Any, item: Any, position: int, label: str, keep_going: bool
) -> tuple[int, Outcome]:
    return position, _attempt(partial(_transform_one, transformer), item, label, keep_going)


def _transform_one(transformer: Any, item: Any) -> np.ndarray:
    output = np.asarray(transformer.transform([item]))
    if output.shape[:1] != (1,):
        raise ValueError(f"One row went in, but shape {output.shape} came out.")
    if output.dtype == object:
        return np.fromiter((released(value, item) for value in output.flat), dtype=object)
    return np.atleast_1d(output[0])


def _attempt(
    function: Callable[[Any], Any], item: Any, label: str | None, keep_going: bool
) -> Outcome:
    with row_scope() as scope:
        try:
            return Outcome(function(item), scope.notes)
        except Exception as error:
            if keep_going:
                return Outcome(None, error=str(error) or type(error).__name__)
            if label is not None:
                name_row(error, label)
            raise
