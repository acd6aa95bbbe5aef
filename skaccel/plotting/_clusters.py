"""Figures for choosing clusters, and for comparing them."""

import math
import textwrap
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from skaccel._core.public import public
from skaccel.base import integer
from skaccel.plotting._axes import get_panels


@public
class ClusterSelectionDisplay:
    """The elbow curve and the mean silhouette, by number of clusters.

    Parameters
    ----------
    selection : pandas.DataFrame
        ``inertia`` and ``silhouette``, indexed by the number of clusters.
    elbow, chosen : int, optional
        The numbers of clusters to mark.

    Attributes
    ----------
    axes_, figure_
        What was drawn on.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> from skaccel import DailyPatternClusterer
    >>> from skaccel.plotting import ClusterSelectionDisplay
    >>> clusterer = DailyPatternClusterer("auto", 0).fit(make_blobs(random_state=0)[0])
    >>> display = ClusterSelectionDisplay.from_estimator(clusterer)
    """

    def __init__(
        self, selection: pd.DataFrame, *, elbow: int | None = None, chosen: int | None = None
    ) -> None:
        self.selection = selection
        self.elbow = elbow
        self.chosen = chosen

    @classmethod
    def from_estimator(cls, clusterer: Any, *, axes: Any = None) -> Self:
        """Draw the curves of a `DailyPatternClusterer` that was fitted with ``"auto"``.

        It may be the last step of a Pipeline.
        """
        while isinstance(clusterer, Pipeline):
            clusterer = clusterer[-1]
        check_is_fitted(clusterer)
        if clusterer.selection_ is None:
            raise ValueError("The clusterer kept no curves; fit it with n_clusters='auto'.")
        marks = {"elbow": clusterer.elbow_, "chosen": clusterer.n_clusters_}
        return cls(clusterer.selection_, **marks).plot(axes)

    def plot(self, axes: Any = None) -> Self:
        """Draw on two `axes`, or on a new figure."""
        panels = get_panels(axes, 1, 2, figsize=(9, 3.6), sharex=True)
        curves = (
            ("inertia", "Within-cluster sum of squares", "Elbow", self.elbow),
            ("silhouette", "Mean silhouette", "Chosen", self.chosen),
        )
        for ax, (column, label, mark_name, mark) in zip(panels, curves, strict=True):
            ax.plot(self.selection.index, self.selection[column], "o-")
            ax.set(xlabel="Clusters", ylabel=label)
            ax.xaxis.set_major_locator(MaxNLocator(integer=True))
            if mark is not None:
                ax.axvline(mark, color="C3", linestyle=":", label=f"{mark_name}: {mark}")
                ax.legend(frameon=False)
        self.axes_, self.figure_ = panels, panels[0].figure
        return self


@public
class AdjustedMeansDisplay:
    """Each profile's adjusted mean and its interval, in a panel for each outcome.

    Parameters
    ----------
    means : pandas.DataFrame
        The table of `profile_associations`, or the ``means`` of `compare_profiles`. If it has
        a reference, a line marks that mean, and the other profiles show their p-values.
    n_columns : int, default=3
        The panels in a row.

    Attributes
    ----------
    axes_, figure_
        What was drawn on.

    Examples
    --------
    >>> from skaccel.plotting import AdjustedMeansDisplay
    >>> from skaccel.stats import profile_associations
    >>> table = profile_associations({"insulin": [40, 80, 160, 20, 40, 80]}, [0, 0, 0, 1, 1, 1])
    >>> display = AdjustedMeansDisplay.from_results(table)
    """

    def __init__(self, means: pd.DataFrame, *, n_columns: int = 3) -> None:
        self.means = means
        self.n_columns = n_columns

    @classmethod
    def from_results(cls, results: Any, *, n_columns: int = 3, axes: Any = None) -> Self:
        """Draw what `profile_associations` or `compare_profiles` returned."""
        means = results if isinstance(results, pd.DataFrame) else results.means
        return cls(means, n_columns=n_columns).plot(axes)

    def plot(self, axes: Any = None) -> Self:
        """Draw on `axes`, one for each outcome, or on a new figure."""
        integer(least=1).check("n_columns", self.n_columns)
        needed = ("outcome", "profile", "mean", "ci_low", "ci_high")
        if self.means.empty or not set(needed) <= set(self.means):
            raise ValueError(f"means needs rows, and columns {needed}; got {list(self.means)}.")
        outcomes = self.means.groupby("outcome", sort=False)
        n_columns = min(self.n_columns, len(outcomes))
        n_rows = math.ceil(len(outcomes) / n_columns)
        shape = (n_rows, n_columns) if axes is None else (1, len(outcomes))
        width = max(3.5, 0.7 + 0.9 * outcomes.size().max())
        panels = get_panels(axes, *shape, figsize=(width * n_columns, 2.7 * n_rows))
        for spare in panels[len(outcomes) :]:
            spare.remove()
        self.axes_, self.figure_ = panels[: len(outcomes)], panels[0].figure
        for ax, (outcome, rows) in zip(self.axes_, outcomes, strict=True):
            _draw_means(ax, rows)
            ax.set_title(str(outcome), parse_math=False)
        self.figure_.canvas.figure.draw_without_rendering()  # so that text has its size
        for ax in self.axes_:
            _part_labels(ax)
        return self


def _draw_means(ax: Axes, rows: pd.DataFrame) -> None:
    places = np.arange(len(rows))
    ax.vlines(places, rows["ci_low"], rows["ci_high"])
    ax.plot(places, rows["mean"], "o")
    names = [str(profile).replace("_", "\n") for profile in rows["profile"]]
    ax.set_xticks(places, names, parse_math=False)
    ax.set(xlabel="Profile", xlim=(-0.5, len(rows) - 0.5), ymargin=0.18)
    if "reference" not in rows:
        return
    for place, row in enumerate(rows.itertuples()):
        if row.profile == row.reference:
            ax.axhline(row.mean, color="0.6", linestyle=":", zorder=0)
        else:
            text = "p < 0.001" if row.p_value < 0.001 else f"p = {row.p_value:.3f}"
            where = place, row.ci_high
            label = ax.annotate(text, where, (0, 3), textcoords="offset points", size="small")
            label.set(ha="center", va="bottom", bbox={"color": ax.get_facecolor(), "pad": 0.5})


def _part_labels(ax: Axes) -> None:
    """Wrap a title that is wider than its panel, and turn labels upright if they would meet."""
    title = ax.get_title()
    if (excess := ax.title.get_window_extent().width / ax.bbox.width) > 1:
        ax.title.set_text(textwrap.fill(title, max(int(0.9 * len(title) / excess), 8)))
    if _meet(ax.get_xticklabels()):
        ax.tick_params(axis="x", labelrotation=90)
    if _meet(ax.texts):
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + 0.6 * (high - low))
        for label in ax.texts:
            label.set_rotation(90)


def _meet(labels: Sequence[Text]) -> bool:
    boxes = [label.get_window_extent().padded(2) for label in labels]
    return any(left.x1 > right.x0 for left, right in pairwise(boxes))
