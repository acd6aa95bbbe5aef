"""Which cut-points apply to a timeline, in a cohort that may hold several units."""

from collections.abc import Sequence
from typing import Any

from skaccel._core.cut_points import COUNT_CUT_POINTS, ENMO_CUT_POINTS
from skaccel.base import NONE, POSITIVE, Rule, note_empty, note_quality, one_of, sequence
from skaccel.base._fitness import check_counts, check_site, is_actiwatch, other_axis, worn_on
from skaccel.containers import Timeline

# The unit, the site, and the lowest light, moderate and vigorous value.
NAMED: dict[str, tuple[str, str, Sequence[float]]] = {
    "ggir": ("enmo", "wrist", (40, 100, 400)),
    **{f"hildebrand_{a}_{b}": ("enmo", b, points) for (a, b), points in ENMO_CUT_POINTS.items()},
    **{name: ("counts", "hip", points) for name, points in COUNT_CUT_POINTS.items()},
}
_ONE_SET = one_of(*NAMED) | sequence(POSITIVE, length=3, rising=True)
_BY_UNIT = Rule(
    "a dict of those by unit ('enmo', 'counts' or 'mims')",
    lambda value: (
        isinstance(value, dict)
        and value.keys() <= {"enmo", "counts", "mims"}
        and all(map(_ONE_SET.accepts, value.values()))
    ),
)
CUT_POINTS = _ONE_SET | _BY_UNIT | NONE
# Where the lowest moderate value can lie. Those of another unit, or in g, do not.
_MODERATE = {"enmo": (10, 500), "counts": (500, float("inf")), "mims": (5, 90)}


def cut_points_for(line: Timeline, chosen: Any) -> Sequence[float] | None:
    """Return the three cut-points in the timeline's unit, or None, with a note, if none suit."""
    chosen = chosen.get(line.unit) if isinstance(chosen, dict) else chosen
    if line.unit == "steps":
        return None
    if chosen is None:
        return _default(line)
    if isinstance(chosen, str):
        unit, site, points = NAMED[chosen]
        if unit != line.unit:
            note_empty(f"no intensity classes, as cut_points={chosen!r} are not for {line.unit}")
            return None
        check_site(line, site, f"cut_points={chosen!r}")
        check_counts(line, f"cut_points={chosen!r}")
        return points
    check_numbers(chosen, line.unit)
    return chosen


def suit(points: Sequence[float], unit: str) -> bool:
    """Tell whether cut-points that are bare numbers can be meant for a unit."""
    low, high = _MODERATE[unit]
    return low < points[1] <= high


def check_numbers(points: Sequence[float], unit: str) -> None:
    """Warn of bare numbers that do not suit a unit."""
    if not suit(points, unit):
        note_quality(f"the cut_points were applied to {unit}, but look like another unit's")


def _default(line: Timeline) -> Sequence[float] | None:
    if line.unit == "enmo":
        if line.angle is None:  # for raw samples, the builder has said so
            check_site(line, "wrist", "the default cut-points")
        return NAMED["ggir"][2]
    vertical = line.unit == "counts" and not (is_actiwatch(line.info) or other_axis(line.info))
    if vertical and worn_on(line.info) != "wrist":
        if worn_on(line.info) != "hip":
            note_quality("Freedson's cut-points were used, which hold only for counts from the hip")
        return NAMED["freedson"][2]
    note_empty(f"no intensity classes, as these {line.unit} have no default cut_points")
    return None
