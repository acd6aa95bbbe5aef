"""Figures of whole weeks: one person's image, and each profile's timing."""

from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from scipy.ndimage import uniform_filter1d
from sklearn.pipeline import Pipeline

from skaccel._core.public import public
from skaccel.base import integer
from skaccel.base._rows import as_rows
from skaccel.compose import PerSubject
from skaccel.plotting._axes import get_panels
from skaccel.profiles._imager import IMAGE_SHAPE, ActivityImager, iter_weeks
from skaccel.profiles._images import iter_images
from skaccel.profiles._labels import as_profiles
from skaccel.profiles._minutes import DAY, LIGHT, MVPA, SEDENTARY, WEEK

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_CLASS_NAMES = ("Sedentary", "Light", "MVPA")
# Each is lighter than the last, so they differ for colour-blind readers and in grey.
_PALETTE = np.array([(40, 80, 170), (215, 125, 40), (255, 250, 190)])


@public
class WeekImageDisplay:
    """One person's week image, beside its reconstruction if there is one.

    Parameters
    ----------
    image : array-like of shape (168, 60, 3)
        As `ActivityImager` draws it.
    reconstruction : array-like of shape (168, 60, 3), optional
        What the autoencoder makes of it.
    colors : three RGB triples, optional
        The imager's `colors`. Its default ones, pure blue, green and red, are drawn as dark blue,
        orange and pale yellow, which colour-blind readers can tell apart. Others are drawn as
        they are.

    Attributes
    ----------
    axes_, figure_
        What was drawn on.

    Examples
    --------
    >>> from skaccel import ActivityImager
    >>> from skaccel.datasets import make_minute_counts
    >>> from skaccel.plotting import WeekImageDisplay
    >>> week = make_minute_counts(1, random_state=0)[0]
    >>> display = WeekImageDisplay.from_estimator(ActivityImager(), week)
    """

    def __init__(self, image: Any, reconstruction: Any = None, *, colors: Any = None) -> None:
        self.image = np.asarray(image)
        self.reconstruction = reconstruction
        self.colors = ActivityImager().colors if colors is None else colors

    @classmethod
    def from_estimator(cls, estimator: Any, week: Any, *, axes: Any = None) -> Self:
        """Draw one `week` by an imager, a fitted encoder, or a Pipeline that holds either.

        `week` is an image, or a row as `estimator` takes it. A Pipeline's earlier steps, such as
        `WearDetector`, are applied first.
        """
        before, imager, encoder = _image_steps(estimator)
        rows = [week]
        if getattr(week, "ndim", None) != 3:
            for step in before:
                rows = step.transform(rows)
        (image,) = iter_images(rows, imager, encoder or imager)
        rebuilt = encoder and encoder.inverse_transform(encoder.transform([image]))[0]
        return cls(image, rebuilt, colors=getattr(imager, "colors", None)).plot(axes)

    def plot(self, axes: Any = None) -> Self:
        """Draw on `axes`, one for each image, or on a new figure."""
        images = {"Recorded": self.image, "Reconstructed": self.reconstruction}
        images = {title: image for title, image in images.items() if image is not None}
        panels = get_panels(axes, 1, len(images), figsize=(1.8 + 2.6 * len(images), 6), sharey=True)
        hours, minutes, _ = IMAGE_SHAPE
        colors = np.asarray(self.colors)
        if np.array_equal(colors, ActivityImager().colors):
            images, colors = {title: _recolor(image) for title, image in images.items()}, _PALETTE
        for ax, (title, image) in zip(panels, images.items(), strict=True):
            ax.imshow(image, extent=(0, minutes, hours, 0), aspect="auto", interpolation="nearest")
            ax.set(title=title, xlabel="Minute of the hour", xticks=range(0, minutes + 1, 15))
            ax.set_yticks(range(0, hours, 24), [f"{day} 00:00" for day in _WEEKDAYS])
        names = ("Not worn", *_CLASS_NAMES)
        patches = [
            Patch(facecolor=color / 255, edgecolor="0.4", label=name)
            for color, name in zip(np.array([(0, 0, 0), *colors]), names, strict=True)
        ]
        panels[-1].legend(handles=patches, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        self.axes_, self.figure_ = panels, panels[0].figure
        return self


@public
class WeeklyProfileDisplay:
    """Heat maps of the share of each profile's people in each class, through the week.

    Parameters
    ----------
    shares : dict
        For each profile, an array of shape (3, 10080): the share of its people who are in
        sedentary, light and MVPA time at each minute from Monday 00:00.
    smooth_minutes : int, default=15
        The width of the moving mean that is drawn.

    Attributes
    ----------
    axes_, figure_
        What was drawn on: a row a profile, and a column a class.

    Examples
    --------
    >>> from skaccel.datasets import make_minute_counts
    >>> from skaccel.plotting import WeeklyProfileDisplay
    >>> counts, patterns = make_minute_counts(2, return_patterns=True, random_state=0)
    >>> display = WeeklyProfileDisplay.from_predictions(counts, patterns)
    """

    def __init__(self, shares: dict[Any, np.ndarray], *, smooth_minutes: int = 15) -> None:
        self.shares = shares
        self.smooth_minutes = smooth_minutes

    @classmethod
    def from_predictions(
        cls,
        X: Any,
        profiles: Any,
        *,
        imager: ActivityImager | None = None,
        smooth_minutes: int = 15,
        axes: Any = None,
    ) -> Self:
        """Draw the epochs in `X` by their `profiles`, given in the same order; -1 and NaN are none.

        Minutes are classed as `imager` does. Someone without the device on is in no class.
        """
        drawer = ActivityImager() if imager is None else imager
        rows, groups = as_rows(X, "epochs"), as_profiles(profiles)
        if len(groups) != len(rows):
            raise ValueError(f"X has {len(rows)} rows, and profiles has {len(groups)}.")
        if not len(groups.categories):
            raise ValueError("Nobody has a profile, so there is nothing to draw.")

        shares = {profile: np.zeros((3, WEEK)) for profile in groups.categories}
        sizes = groups.value_counts()
        for week, profile in zip(iter_weeks(drawer, X), groups, strict=True):
            if profile in shares:
                shares[profile] += np.equal(week, [[SEDENTARY], [LIGHT], [MVPA]]) / sizes[profile]
        return cls(shares, smooth_minutes=smooth_minutes).plot(axes)

    def plot(self, axes: Any = None) -> Self:
        """Draw on `axes`, three for each profile, or on a new figure."""
        integer(least=1, most=DAY).check("smooth_minutes", self.smooth_minutes)
        n_rows = len(self.shares)
        panels = get_panels(
            axes, n_rows, 3, figsize=(11, 1.3 + 1.6 * n_rows), sharex=True, sharey=True
        )
        shares = np.array(list(self.shares.values()), dtype=np.float64)
        percent = 100 * uniform_filter1d(shares, self.smooth_minutes, mode="wrap")
        for column, name in enumerate(_CLASS_NAMES):
            stack, top = panels[column::3], max(percent[:, column].max(), 1)
            for ax, week in zip(stack, percent[:, column], strict=True):
                mesh = _draw_week(ax, week, top)
            stack[0].set_title(name)
            stack[-1].set_xlabel("Hour of the day")
            stack[0].figure.colorbar(mesh, ax=stack, location="bottom", label="People (%)")
        for ax, profile in zip(panels[::3], self.shares, strict=True):
            ax.set_ylabel(profile if isinstance(profile, str) else f"Profile {profile}")
        self.axes_, self.figure_ = panels, panels[0].figure
        return self


def _in_sequence(estimator: Any) -> list[Any]:
    if isinstance(estimator, PerSubject):
        return _in_sequence(estimator.transformer)
    if isinstance(estimator, Pipeline):
        return [inner for _, step in estimator.steps for inner in _in_sequence(step)]
    return [] if estimator is None or estimator == "passthrough" else [estimator]


def _image_steps(estimator: Any) -> tuple[list[Any], ActivityImager | None, Any]:
    """Return the steps before the image is drawn, what draws it, and the encoder if any."""
    steps = _in_sequence(estimator)
    # By its attribute, since importing the encoder's class would load torch.
    encoder: Any = next((step for step in steps if hasattr(step, "imager")), None)
    for place, step in enumerate(steps):
        if isinstance(step, ActivityImager):
            return steps[:place], step, encoder
        if step is encoder:
            return steps[:place], step.imager, encoder
    raise TypeError(
        "estimator must be an ActivityImager, a fitted ActivityImageEncoder, or a Pipeline that "
        f"holds one; got {estimator!r}."
    )


def _recolor(image: Any) -> np.ndarray:
    """Mix the palette's colours by each pixel's blue, green and red."""
    image = np.asarray(image)
    shares = image[..., 2::-1] / (1 if image.dtype.kind == "f" and image.max() <= 1 else 255)
    shares /= np.maximum(shares.sum(axis=-1, keepdims=True), 1)
    return np.rint(shares @ _PALETTE).astype(np.uint8)


def _draw_week(ax: Axes, week: np.ndarray, top: float) -> Any:
    ax.set_xticks(range(0, 25, 6))
    ax.set_yticks(np.arange(7) + 0.5, _WEEKDAYS)
    days = week.reshape(7, DAY)
    return ax.imshow(
        days,
        "inferno",
        vmin=0,
        vmax=top,
        extent=(0, 24, 7, 0),
        aspect="auto",
        interpolation="nearest",
    )
