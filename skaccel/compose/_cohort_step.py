"""The base of steps that send a cohort's rows to workers."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from skaccel._core.params import ON_ERROR, VERBOSE
from skaccel._core.progress import progress_bar
from skaccel._core.scope import in_row_scope
from skaccel.base import NONE, FailedRow, ObjectStep, Rule, integer
from skaccel.base._loop import warn_once
from skaccel.base._rows import Rows, as_rows
from skaccel.base._steps import RowStep, object_column
from skaccel.compose._cache import MEMORY, cache_folder
from skaccel.compose._reuse import temporary_folder
from skaccel.compose._run import Outcome, run_rows
from skaccel.compose._stateless import check_stateless, leaves

N_JOBS = Rule("a whole number other than 0", lambda n: integer().accepts(n) and n != 0) | NONE


class CohortStep(RowStep):
    """Runs the transformer that a subclass's ``_row_transformer`` gives on one row at a time."""

    _rules: ClassVar[dict[str, Rule]] = {
        "n_jobs": N_JOBS,
        "memory": MEMORY,
        "on_error": ON_ERROR,
        "verbose": VERBOSE,
    }
    n_jobs: int | None
    memory: Any
    on_error: str
    verbose: int

    def transform(self, X: Any) -> np.ndarray:
        """Transform each row on its own.

        Parameters
        ----------
        X : list, array, Series or one-column DataFrame
            One recording a row.

        Returns
        -------
        ndarray of shape (n_rows, n_features)
            NaN where a row has nothing to measure, or failed under ``on_error="warn"``.
        """
        rows = self._rows(X)
        if in_row_scope():  # a step further out already has the workers and the cache
            return self._select(np.asarray(self._row_transformer().transform(rows.items)))
        outcomes = self._run(rows, keep_going=self.on_error == "warn")
        warn_once((outcome.warnings for outcome in outcomes), rows, self)
        return self._finish(self._stack(outcomes), rows)

    def transform_table(self, X: Any) -> pd.DataFrame:
        """Transform each row, and list what went wrong in place of raising or warning.

        Parameters
        ----------
        X : list, array, Series or one-column DataFrame
            One recording a row.

        Returns
        -------
        pandas.DataFrame
            The features, then the text columns ``warning`` and ``error``, which are missing
            where all was well. A failed row's features are NaN.
        """
        rows = self._rows(X)
        outcomes = self._run(rows, keep_going=True)
        values = self._select(self._stack(outcomes))
        if values.ndim > 2:  # such as images, which a table holds one to a cell
            values = object_column(values)
        table = pd.DataFrame(values, rows.index, self.get_feature_names_out())
        notes = ["; ".join(text for _, text in outcome.notes) or None for outcome in outcomes]
        problems = {"warning": notes, "error": [outcome.error for outcome in outcomes]}
        return pd.concat([table, pd.DataFrame(problems, rows.index, dtype="string")], axis=1)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the output columns.

        Parameters
        ----------
        input_features : array-like of str, optional
            Passed on to the transformer.

        Returns
        -------
        ndarray of str
            One name per column.
        """
        self._check_params()
        return self._select(self._row_transformer().get_feature_names_out(input_features))

    def _row_transformer(self) -> Any:
        raise NotImplementedError

    def _select(self, columns: np.ndarray) -> np.ndarray:
        """Choose among the columns after the cache, so that every choice shares it."""
        return columns

    def _finish(self, values: np.ndarray, rows: Rows) -> np.ndarray:
        """Return the output, given all the rows; a subclass may compare them here."""
        return self._select(values)

    def _check_params(self) -> None:
        super()._check_params()
        check_stateless(self._row_transformer())

    def _rows(self, X: Any) -> Rows:
        self._check_params()
        first = next(leaves(self._row_transformer()), None)
        return as_rows(X, first._takes if isinstance(first, RowStep) else "any")

    def _run(self, rows: Rows, keep_going: bool) -> list[Outcome]:
        with progress_bar(total=len(rows), unit="row", show=self.verbose) as bar:
            return run_rows(
                self._row_transformer(),
                rows,
                folder=cache_folder(self.memory) or temporary_folder(),
                n_jobs=self.n_jobs,
                keep_going=keep_going,
                bar=bar,
            )

    def _stack(self, outcomes: list[Outcome]) -> np.ndarray:
        model = next((o.values for o in outcomes if o.values is not None), None)
        if model is None:
            model = self._blank_row(outcomes[0].error)

        def fill(cause: str | None) -> np.ndarray:
            value: Any = FailedRow(cause or "") if model.dtype == object else np.nan
            return np.full(model.shape, value)

        return np.array([fill(o.error) if o.values is None else o.values for o in outcomes])

    def _blank_row(self, first_error: str | None) -> np.ndarray:
        """Return a row of the right width and type, for when no row succeeded."""
        transformer = self._row_transformer()
        try:
            width = len(transformer.get_feature_names_out())
        except (AttributeError, ValueError):
            raise ValueError(f"Every row failed. The first cause: {first_error}") from None
        *_, last = leaves(transformer)
        return np.empty(width, dtype=object if isinstance(last, ObjectStep) else np.float64)
