"""Work through rows one at a time: hold one recording, name the row that fails, warn once."""

import copy
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import pandas as pd

from skaccel._core.scope import Note, in_row_scope, note, note_empty, notes_so_far, row_scope
from skaccel.base._listening import listener
from skaccel.base._rows import FailedRow, Rows, is_path
from skaccel.containers import Frames, Recording
from skaccel.containers._recording import is_loaded, unloaded

T = TypeVar("T")
_ROWS_NAMED = 10


def map_rows(
    function: Callable[[Any], T],
    rows: Rows,
    owner: object,
    failed: Callable[[FailedRow], Any] = lambda _: None,
) -> Iterator[T]:
    """Yield ``function(item)`` for each row; at the end, warn once in the name of `owner`.

    A row that failed in an earlier step is noted, and gives what `failed` makes of it.
    """

    def one(item: Any) -> T:
        if not isinstance(item, FailedRow):
            return function(item)
        result = failed(item)
        # One that is passed on has had its warning, and fills no cell.
        if result is not item and not notes_so_far():
            note_empty("an earlier step failed")
        return result

    if in_row_scope():  # the step further out does the naming, releasing and warning
        yield from map(one, rows.items)
        return
    notes = []
    for position, item in enumerate(rows.items):
        with row_scope() as scope:
            try:
                result = released(one(item), item)
            except Exception as error:
                name_row(error, rows.label(position))
                raise
        notes.append(scope.notes)
        yield result
    warn_once(notes, rows, owner)


def tabulate_rows(
    function: Callable[[Any], pd.DataFrame],
    rows: Rows,
    owner: object,
    level: str,
    empty: Callable[[], pd.DataFrame],
) -> pd.DataFrame:
    """Stack a table for each row, indexed by ``row`` and by the table's own index, as `level`.

    A row that failed has no lines. If all did, `empty` gives the columns.
    """
    results = map_rows(function, rows, owner, failed=lambda row: row)
    tables = [result if isinstance(result, pd.DataFrame) else None for result in results]
    if all(table is None for table in tables):
        with row_scope():
            tables[0] = empty()
    return stack_tables(tables, rows, level)


def stack_tables(tables: list[Any], rows: Rows, level: str) -> pd.DataFrame:
    """Stack the rows' tables under ``row``, or under the levels of a MultiIndex, and `level`."""
    names = rows.index.names if isinstance(rows.index, pd.MultiIndex) else ["row"]
    return pd.concat(tables, keys=list(rows.index), names=[*names, level])


def released(result: Any, item: Any) -> Any:
    """Return a row's result without the samples, if the row itself came without them."""
    origin = item.recording if isinstance(item, Frames) else item
    if not (is_path(origin) or (isinstance(origin, Recording) and not is_loaded(origin))):
        return result
    if isinstance(result, Frames):
        result = copy.copy(result)
        result.recording = unloaded(result.recording)
    return unloaded(result) if isinstance(result, Recording) else result


def name_row(error: Exception, label: str) -> None:
    """Make an error say which row raised it."""
    if len(error.args) == 1 and str(error) == error.args[0]:
        error.args = (f"Row {label}: {error}",)
    else:
        error.add_note(f"Raised by row {label}.")


def warn_once(notes: Iterable[Iterable[Note]], rows: Rows, owner: object) -> None:
    """Give one warning per category for the notes of each row, naming the rows."""
    if not in_row_scope() and (heard := listener(len(rows))):
        for position, row_notes in enumerate(notes):
            heard.add(position, *row_notes)
        return
    positions: dict[type[Warning], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for position, row_notes in enumerate(notes):
        for category, message in row_notes:
            positions[category][message].append(position)
    for category, messages in positions.items():
        lines = [
            f"{message.rstrip('.')} in {_name(rows, where)}"
            for message, where in list(messages.items())[:_ROWS_NAMED]
        ]
        if len(messages) > _ROWS_NAMED:
            lines.append(f"and {len(messages) - _ROWS_NAMED} more such notes")
        note(category, f"{_owner_name(owner)}: {'; '.join(lines)}.")


def _owner_name(owner: object) -> str:
    """Name a step or a function, unless it is a name already."""
    return owner if isinstance(owner, str) else getattr(owner, "__name__", type(owner).__name__)


def _name(rows: Rows, positions: list[int]) -> str:
    names = ", ".join(map(rows.label, positions[:_ROWS_NAMED]))
    more = f" and {len(positions) - _ROWS_NAMED} more" if len(positions) > _ROWS_NAMED else ""
    return f"row{'s' if len(positions) > 1 else ''} {names}{more}"
