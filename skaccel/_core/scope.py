"""What the steps that work on one row share: its warnings, and what was loaded for it."""

import inspect
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypeVar

from skaccel.exceptions import DataQualityWarning, EmptyRowWarning

T = TypeVar("T")
Note: TypeAlias = tuple[type[Warning], str]
_NOT_USERS = {"skaccel", "sklearn", "joblib", "skorch", "torch", "pandas", "tqdm", "contextlib"}


@dataclass
class RowScope:
    """The notes made, and the values remembered, while one row is worked on."""

    notes: list[Note] = field(default_factory=list)
    memo: dict[Hashable, Any] = field(default_factory=dict)


# Unlike warnings.catch_warnings, a context variable is safe in threads.
_current: ContextVar[RowScope | None] = ContextVar("row_scope", default=None)


@contextmanager
def row_scope() -> Iterator[RowScope]:
    """Gather notes in place of warnings, and remember values, until the block ends."""
    scope = RowScope()
    token = _current.set(scope)
    try:
        yield scope
    finally:
        _current.reset(token)
        scope.memo.clear()


def in_row_scope() -> bool:
    """Tell whether a step further out is already working on a row."""
    return _current.get() is not None


def once_per_row(owner: object, key: Hashable, compute: Callable[[], T]) -> T:
    """Compute something from `owner`, or reuse it if another step did for the same row."""
    scope = _current.get()
    if scope is None:
        return compute()
    slot = id(owner), key
    if slot not in scope.memo:
        scope.memo[slot] = owner, compute()  # holding the owner keeps its id from being reused
    return scope.memo[slot][1]


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the user's line: the nearest that is not ours, nor of a library that runs us."""
    frame, level = inspect.currentframe(), 1
    while (
        frame and frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _NOT_USERS
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def note(category: type[Warning], message: str) -> None:
    """Warn now or, inside a step, add to the one warning that its call gives."""
    scope = _current.get()
    if scope is None:
        warn(message, category)
    elif (category, message) not in scope.notes:
        scope.notes.append((category, message))


def notes_so_far() -> list[Note]:
    """Return the notes that have been made on the row that is being worked on."""
    scope = _current.get()
    return [] if scope is None else list(scope.notes)


def note_empty(reason: str) -> None:
    """Note that the row has nothing to measure, in a few words such as "no gait".

    Parameters
    ----------
    reason : str
        It goes into the call's one `EmptyRowWarning`, and into the row's ``warning`` cell.
    """
    note(EmptyRowWarning, reason)


def note_quality(message: str) -> None:
    """Note that data was damaged or doubtful.

    Parameters
    ----------
    message : str
        It goes into the call's one `DataQualityWarning`, and into the row's ``warning`` cell.
    """
    note(DataQualityWarning, message)
