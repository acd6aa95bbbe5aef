"""Let a model gather, row by row, what the steps inside it would warn of."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from skaccel._core.scope import Note
from skaccel.exceptions import DataQualityWarning, FailedRowWarning


@dataclass
class RowNotes:
    """The notes on each row of a table, and facts about the rows that are not features."""

    notes: list[list[Note]]
    facts: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def blank(cls, n_rows: int) -> "RowNotes":
        """Return notes for rows about which nothing was said yet."""
        return cls([[] for _ in range(n_rows)])

    def flag(self, where: Any, message: str) -> None:
        """Note a doubt about one row, the rows of a mask or, given True, every row."""
        for position in np.arange(len(self.notes))[np.asarray(where)].flat:
            self.add(position, (DataQualityWarning, message))

    def add(self, position: int | np.integer, *notes: Note) -> None:
        """Add notes to one row, unless it has them."""
        row = self.notes[position]
        row += [note for note in dict.fromkeys(notes) if note not in row]

    def to_frame(self, index: Sequence[object]) -> pd.DataFrame:
        """Return the text columns ``warning`` and ``error``, missing where all was well."""
        columns = {
            name: [
                "; ".join(text for kind, text in row if (kind is FailedRowWarning) == failed)
                or None
                for row in self.notes
            ]
            for name, failed in (("warning", False), ("error", True))
        }
        return pd.DataFrame(columns, index, dtype="string")


_current: ContextVar[RowNotes | None] = ContextVar("listener", default=None)


@contextmanager
def listening(n_rows: int) -> Iterator[RowNotes]:
    """Gather the notes of every step that is given `n_rows` rows, in place of its warnings."""
    heard = RowNotes.blank(n_rows)
    token = _current.set(heard)
    try:
        yield heard
    finally:
        _current.reset(token)


def listener(n_rows: int) -> RowNotes | None:
    """Return who listens to a step with this many rows. Steps keep rows in their order."""
    heard = _current.get()
    return heard if heard is not None and len(heard.notes) == n_rows else None
