"""The figure of how well clusters repeat."""

from typing import Any, Self

import numpy as np
from matplotlib.ticker import MaxNLocator

from skaccel._core.public import public
from skaccel.plotting._axes import get_panels
from skaccel.stats._cluster_stability import ClusterStability, cluster_stability


@public
class ClusterStabilityDisplay:
    """How well refits agree: as a whole, on each cluster, and on each person.

    Parameters
    ----------
    stability : ClusterStability
        What `skaccel.stats.cluster_stability` returned.

    Attributes
    ----------
    axes_, figure_
        What was drawn on.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> from skaccel import DailyPatternClusterer
    >>> from skaccel.plotting import ClusterStabilityDisplay
    >>> X, _ = make_blobs(random_state=0)
    >>> display = ClusterStabilityDisplay.from_estimator(DailyPatternClusterer(3), X, n_refits=4)
    """

    def __init__(self, stability: ClusterStability) -> None:
        self.stability = stability

    @classmethod
    def from_estimator(cls, estimator: Any, X: Any, *, axes: Any = None, **options: Any) -> Self:
        """Run `cluster_stability` with these `options`, and draw its result."""
        return cls(cluster_stability(estimator, X, **options)).plot(axes)

    @classmethod
    def from_results(cls, results: ClusterStability, *, axes: Any = None) -> Self:
        """Draw what `cluster_stability` returned."""
        return cls(results).plot(axes)

    def plot(self, axes: Any = None) -> Self:
        """Draw on three `axes`, or on a new figure."""
        if not isinstance(self.stability, ClusterStability):
            seen = type(self.stability).__name__
            raise TypeError(f"Pass what cluster_stability returned; got a {seen}.")
        score, clusters, people, pair_scores = self.stability
        height = max(3.2, 1 + 0.25 * len(clusters))
        whole, by_cluster, by_person = panels = get_panels(axes, 1, 3, figsize=(11, height))

        whole.hist(pair_scores, 40, range=(min(pair_scores.min(), 0), 1))
        whole.set(xlabel="Adjusted Rand index", ylabel="Pairs of refits")
        whole.set_title(f"Stability {score:.2f}")

        places = np.arange(len(clusters))
        by_cluster.bar_label(by_cluster.barh(places, clusters["stability"]), fmt="%.2f", padding=3)
        names = [f"{cluster} (n = {size})" for cluster, size in clusters["n"].items()]
        by_cluster.set_yticks(places, names, parse_math=False)
        by_cluster.set(xlabel="Mean Jaccard index", xticks=np.linspace(0, 1, 6), xlim=(0, 1.15))
        by_cluster.set(title="Each cluster", ylim=(len(clusters) - 0.5, -0.5))

        by_person.hist(people["agreement"].dropna(), 20, range=(0, 1))
        by_person.set(xlabel="Share of refits that agree", ylabel="People", title="Each person")
        for ax in whole, by_person:
            ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
        self.axes_, self.figure_ = panels, panels[0].figure
        return self
