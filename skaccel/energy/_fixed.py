"""The base of models whose constants are published."""

from typing import Any, ClassVar, Self

from sklearn.utils import Tags

from skaccel._core.params import check_params
from skaccel.base import Rule
from skaccel.base._estimator import Estimator


class FixedModel(Estimator):
    """A model that predicts without training. A subclass writes ``_read``, which checks ``X``."""

    _rules: ClassVar[dict[str, Rule]] = {}

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the parameters and the form of `X`. The published values are left alone.

        Parameters
        ----------
        X : array-like
            As for `predict`.
        y : array-like, optional
            Ignored.

        Returns
        -------
        self
            This model.
        """
        check_params(self)
        self._read(X)
        return self

    def _read(self, X: Any) -> Any:
        raise NotImplementedError

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.target_tags.required = False
        tags.input_tags.two_d_array = False  # each column has a meaning; not any table will do
        return tags
