"""The decision regions of a wrist classifier."""

from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from sklearn.base import is_classifier
from sklearn.utils import check_consistent_length

from skaccel._core.public import public
from skaccel.base import integer, one_of, sequence
from skaccel.energy._outcomes import predict_statistics, without_features
from skaccel.energy._statistics import STATISTICS
from skaccel.plotting._axes import get_axes

# Each statistic's label, and a range that holds the published thresholds.
_SCALES = {
    "mvm": ("Mean magnitude, mvm (g)", 0.9, 2),
    "sdvm": ("SD of the magnitude, sdvm (g)", 0, 0.2),
    "p625": ("Share in 0.6–2.5 Hz, p625", 0, 0.3),
    "df": ("Dominant frequency, df (Hz)", 0, 10),
    "fpdf": ("Share at the dominant frequency, fpdf", 0, 0.1),
    "mangle": ("Mean angle, mangle (°)", -90, 90),
    "sdangle": ("SD of the angle, sdangle (°)", 0, 60),
}
_CLASS_COLORS = ["#0072b2", "#e69f00", "#cc3311", "#009e73", "#aa4499", "#777777"]


@public
class DecisionRegionDisplay:
    """The class that a wrist model gives each combination of two statistics.

    Parameters
    ----------
    first, second : array-like of shape (n_first,) and (n_second,)
        The grid, across and up.
    classes : array-like of shape (n_second, n_first)
        The class at each point of the grid.
    pair : pair of str
        The two statistics' names.
    points : array-like of shape (n_windows, 2), optional
        Windows to draw on top.
    labels : array-like of shape (n_windows,), optional
        Their true classes.

    Attributes
    ----------
    ax_, figure_
        What was drawn on.
    mesh_ : matplotlib.collections.QuadMesh
        The regions.

    Examples
    --------
    >>> from skaccel import IntensityClassifier
    >>> from skaccel.plotting import DecisionRegionDisplay
    >>> DecisionRegionDisplay.from_estimator(IntensityClassifier()).pair
    ('sdvm', 'mangle')
    """

    def __init__(
        self,
        first: Any,
        second: Any,
        classes: Any,
        pair: tuple[str, str],
        *,
        points: Any = None,
        labels: Any = None,
    ) -> None:
        self.first, self.second = np.asarray(first), np.asarray(second)
        self.classes = np.asarray(classes)
        self.pair = pair
        self.points = None if points is None else np.asarray(points)
        self.labels = None if labels is None else np.asarray(labels)

    @classmethod
    def from_estimator(
        cls,
        classifier: Any,
        X: Any = None,
        y: Any = None,
        *,
        pair: tuple[str, str] | None = None,
        grid_resolution: int = 300,
        ax: Axes | None = None,
    ) -> Self:
        """Draw a published or a fitted classifier's regions.

        Parameters
        ----------
        classifier : estimator
            A model of the seven statistics.
        X : DataFrame or array-like of shape (n_windows, 7), optional
            Windows to draw on top. The statistics outside `pair` are held at their medians.
        y : array-like of shape (n_windows,), optional
            Those windows' true classes.
        pair : pair of str, optional
            The statistics across and up. A published tree or a `BestPairSearch` has its own; any
            other model needs this and `X`.
        grid_resolution : int, default=300
            The points along each side.
        ax : matplotlib.axes.Axes, optional
            By default those of a new figure.

        Returns
        -------
        DecisionRegionDisplay
            The drawn display.
        """
        integer(least=2).check("grid_resolution", grid_resolution)
        if not is_classifier(classifier):
            raise TypeError(f"Decision regions need a classifier; got {classifier!r}.")
        own = _own_pair(without_features(classifier))
        pair = own if pair is None else pair
        if pair is None or (X is None and set(pair) != set(own or ())):
            raise ValueError(
                "Pass X, and pair= with the two statistics to draw; the others are held at their "
                "medians. Only a published tree or a fitted BestPairSearch needs neither."
            )
        sequence(one_of(*STATISTICS), length=2).check("pair", pair)
        table = _as_table(X, pair)
        check_consistent_length(table, y)
        first, second = (_grid(name, table[name], pair, grid_resolution) for name in pair)
        grid = pd.DataFrame(dict(table.median().fillna(0)), range(grid_resolution**2))
        grid[list(pair)] = np.stack(np.meshgrid(first, second), axis=-1).reshape(-1, 2)
        classes = predict_statistics(classifier, grid).reshape(grid_resolution, -1)
        points = None if X is None else table[list(pair)]
        return cls(first, second, classes, pair, points=points, labels=y).plot(ax)

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax = get_axes(ax)
        names = np.union1d(self.classes, self.classes if self.labels is None else self.labels)
        colors = np.resize(_CLASS_COLORS, len(names))
        self.mesh_ = ax.pcolormesh(
            self.first,
            self.second,
            np.searchsorted(names, self.classes),
            cmap=ListedColormap(colors),
            vmin=-0.5,
            vmax=len(names) - 0.5,
            alpha=0.3,
            rasterized=True,
        )
        if self.points is not None:
            color = "0.2" if self.labels is None else colors[np.searchsorted(names, self.labels)]
            ax.scatter(self.points[:, 0], self.points[:, 1], s=7, c=color, linewidths=0)
        keys = [Patch(color=c, alpha=0.6, label=str(n)) for n, c in zip(names, colors, strict=True)]
        ax.legend(handles=keys, loc="upper right")
        ax.set(xlabel=_SCALES[self.pair[0]][0], ylabel=_SCALES[self.pair[1]][0])
        ax.set(xlim=self.first[[0, -1]], ylim=self.second[[0, -1]])
        self.ax_, self.figure_ = ax, ax.figure
        return self


def _own_pair(model: Any) -> Any:
    pair = getattr(model, "pair", getattr(model, "best_pair_", None))
    return pair and tuple(STATISTICS[k] if isinstance(k, int) else k for k in pair)


def _as_table(X: Any, pair: tuple[str, str]) -> pd.DataFrame:
    if isinstance(X, pd.DataFrame) and set(pair) <= set(X.columns):
        return X.reindex(columns=STATISTICS).astype(np.float64)
    if X is not None and np.shape(X)[1:] != (len(STATISTICS),):
        raise ValueError(f"X must be the output of WristWindowFeatures; got shape {np.shape(X)}.")
    return pd.DataFrame(X if X is None else np.asarray(X), columns=STATISTICS, dtype=np.float64)


def _grid(name: str, values: pd.Series, pair: tuple[str, str], n_points: int) -> np.ndarray:
    _, low, high = _SCALES[name]
    if name == "sdvm" and "p625" not in pair:  # only the sedentary tree lies below 0.2 g
        high = 1.2
    return np.linspace(np.fmin(low, values.min()), np.fmax(high, values.max()), n_points)
