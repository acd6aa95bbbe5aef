"""Figures of the piecewise decay model."""

from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from skaccel._core.public import public
from skaccel.plotting._axes import get_axes
from skaccel.profiles._decay import PiecewiseDecayProfiler, fit_people
from skaccel.profiles._decay_settings import resolve_settings

_UNIT_LABELS = {"counts": "Counts per minute", "mims": "MIMS per minute", "enmo": "ENMO (mg)"}


@public
class DecayFitDisplay:
    """One person's minutes by intensity, with the fitted decay and its breakpoints.

    Parameters
    ----------
    intensities, minutes, fitted : array-like of shape (n_bins,)
        The centre of each occupied bin, its minutes, and the minutes that the model gives it.
    breakpoints : array-like
        Where the model bends.
    unit : {"counts", "mims", "enmo"}, default="counts"
        The unit of the intensities.
    title : str, optional
        The heading.

    Attributes
    ----------
    ax_, figure_
        What was drawn on.

    Examples
    --------
    >>> from skaccel import PiecewiseDecayProfiler
    >>> from skaccel.datasets import make_minute_counts
    >>> from skaccel.plotting import DecayFitDisplay
    >>> week = make_minute_counts(1, random_state=0)[0]
    >>> display = DecayFitDisplay.from_estimator(PiecewiseDecayProfiler(), week)
    """

    def __init__(
        self,
        intensities: Any,
        minutes: Any,
        fitted: Any,
        breakpoints: Any,
        *,
        unit: str = "counts",
        title: str | None = None,
    ) -> None:
        self.intensities = np.asarray(intensities)
        self.minutes = np.asarray(minutes)
        self.fitted = np.asarray(fitted)
        self.breakpoints = np.asarray(breakpoints)
        self.unit = unit
        self.title = title

    @classmethod
    def from_estimator(
        cls, profiler: PiecewiseDecayProfiler, epochs: Any, *, ax: Axes | None = None
    ) -> Self:
        """Fit one person's `epochs` (a path, Epochs or a 1-D array), and draw the result."""
        (fit,) = fit_people(profiler, [epochs])
        if fit is None:
            raise ValueError("These epochs have too few days or occupied bins for a model.")
        title = f"{fit.profile.replace('_', ' ').capitalize()}, R² = {fit.curve.r2:.3f}"
        curve = np.exp(fit.curve.fitted), fit.curve.breakpoints
        return cls(fit.intensities, fit.minutes, *curve, unit=profiler.unit, title=title).plot(ax)

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax = get_axes(ax)
        ax.plot(self.intensities, self.minutes, ".", color="0.35", label="Observed")
        ax.plot(self.intensities, self.fitted, color="C3", label="Fitted")
        for number, place in enumerate(self.breakpoints):
            label = None if number else "Breakpoints"
            ax.axvline(place, color="C0", linestyle=":", label=label)
        ax.set(xlabel=_UNIT_LABELS[self.unit], ylabel="Minutes in the bin", yscale="log")
        ax.set_title(self.title or "")
        ax.legend(loc="upper right")
        self.ax_, self.figure_ = ax, ax.figure
        return self


@public
class DecayPopulationDisplay:
    """A heat map of how many people spend what share of their minutes at each intensity.

    Parameters
    ----------
    intensities, shares : array-like of shape (n_points,)
        Every occupied bin of every person: its centre, and its share of that person's minutes.
    bin_width : float
        The distance between bins.
    breakpoints : array-like of shape (n_people, 3)
        Each person's breakpoints, NaN where there is none. They are drawn as box plots.
    unit : {"counts", "mims", "enmo"}, default="counts"
        The unit of the intensities.

    Attributes
    ----------
    ax_, figure_
        What was drawn on.
    mesh_ : matplotlib.collections.QuadMesh
        The heat map.

    Examples
    --------
    >>> from skaccel import PiecewiseDecayProfiler
    >>> from skaccel.datasets import make_minute_counts
    >>> from skaccel.plotting import DecayPopulationDisplay
    >>> counts = make_minute_counts(4, random_state=0)
    >>> display = DecayPopulationDisplay.from_estimator(PiecewiseDecayProfiler(), counts)
    """

    def __init__(
        self,
        intensities: Any,
        shares: Any,
        bin_width: float,
        breakpoints: Any,
        *,
        unit: str = "counts",
    ) -> None:
        self.intensities = np.asarray(intensities)
        self.shares = np.asarray(shares)
        self.bin_width = bin_width
        self.breakpoints = np.asarray(breakpoints)
        self.unit = unit

    @classmethod
    def from_estimator(
        cls, profiler: PiecewiseDecayProfiler, X: Any, *, ax: Axes | None = None
    ) -> Self:
        """Fit each row of `X`, and draw those that have a model."""
        fits = list(filter(None, fit_people(profiler, X)))
        if not fits:
            raise ValueError("No row of X has enough days and occupied bins for a model.")
        return cls(
            np.concatenate([fit.intensities for fit in fits]),
            np.concatenate([fit.minutes / fit.minutes.sum() for fit in fits]),
            resolve_settings(profiler).bin_width,
            [[*fit.curve.breakpoints, np.nan][:3] for fit in fits],
            unit=profiler.unit,
        ).plot(ax)

    def plot(self, ax: Axes | None = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax = get_axes(ax, (7.2, 4.6))
        x_edges = (np.arange(self.intensities.max() / self.bin_width + 1.5) - 0.5) * self.bin_width
        # Taller rows at the bottom, where shares come in steps of one minute.
        y_edges = np.geomspace(0.99 * self.shares.min(), 1, 60)
        y_edges = y_edges[np.unique(np.floor(y_edges / y_edges[0]), return_index=True)[1]]
        people = np.histogram2d(self.intensities, self.shares, [x_edges, y_edges])[0].T
        self.mesh_ = ax.pcolormesh(x_edges, y_edges, np.ma.masked_equal(people, 0), norm=LogNorm())
        ax.figure.colorbar(self.mesh_, ax=ax, label="People")
        ax.set(xlabel=_UNIT_LABELS[self.unit], ylabel="Share of a person's minutes", yscale="log")
        for number, column in enumerate(self.breakpoints.T):
            if np.isnan(column).all():
                continue
            least, lower, median, upper, most = np.nanpercentile(column, [0, 25, 50, 75, 100])
            height = 0.6 / 2**number
            ax.hlines([height] * 2, [least, lower], [most, upper], "C3", linewidths=[1, 6])
            ax.plot(median, height, "|", color="black", markersize=9)
            name = f"Breakpoint {number + 1}"
            ax.annotate(name, (most, height), (5, 0), textcoords="offset points", va="center")
        self.ax_, self.figure_ = ax, ax.figure
        return self
