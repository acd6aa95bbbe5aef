"""How a package tells the contract suite what an estimator accepts."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.util import find_spec

HAS_TORCH = find_spec("torch") is not None


@dataclass
class Case:
    """A small estimator, a function that returns (X, y) for it, and a grid to search.

    With `fit_is_optional`, it works unfitted, and fitting changes what it gives.
    """

    estimator: object
    make_data: Callable
    grid: dict = field(default_factory=dict)
    # The checks of scikit-learn that cannot hold, each with its reason.
    cannot_pass: dict = field(default_factory=dict)
    fit_is_optional: bool = False
