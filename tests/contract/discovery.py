"""Find the public names, the estimators among them, and inputs that each accepts."""

import importlib
import inspect
import pkgutil
from functools import cache
from pathlib import Path

from sklearn.base import BaseEstimator
from sklearn.utils import get_tags

import skaccel
from skaccel import Epochs, Recording
from skaccel.base._steps import RowStep
from skaccel.datasets import make_cohort, make_minute_counts
from tests.contract.case import HAS_TORCH, Case


@cache
def public_objects():
    """Return every public object by its full name."""
    found = {}
    for module in pkgutil.iter_modules(skaccel.__path__, "skaccel."):
        if "._" not in module.name:
            package = importlib.import_module(module.name)
            found |= {f"{module.name}.{name}": getattr(package, name) for name in package.__all__}
    return found


def public_estimators():
    objects = [obj for name, obj in public_objects().items() if ".base." not in name]
    return [obj for obj in objects if inspect.isclass(obj) and issubclass(obj, BaseEstimator)]


@cache
def _recordings():
    # A low rate keeps them small, and makes every step that needs 80 Hz resample.
    cohort = make_cohort(6, hours=0.4, sample_rate=30, random_state=0)
    return [Recording(r.acceleration, 30, r.start) for r in cohort["recording"]]


def recordings():
    """Twelve minutes of night and twelve of morning for six people."""
    return list(_recordings()), None


def minutes():
    return [Epochs(row, start="2024-03-06") for row in make_minute_counts(6, random_state=0)], None


@cache
def all_cases():
    """Return the cases that packages list, and a default one for every other estimator."""
    cases = []
    for path in sorted(Path(__file__).parents[1].glob("*/cases.py")):
        if HAS_TORCH or path.parent.name != "embedding":
            cases += importlib.import_module(f"tests.{path.parent.name}.cases").CASES
    listed = {type(case.estimator) for case in cases}
    for cls in public_estimators():
        if cls not in listed and issubclass(cls, RowStep):
            cases.append(Case(cls(), minutes if cls._takes == "epochs" else recordings))
        elif cls not in listed:
            cases.append(Case(cls(), None))
    return cases


def is_tabular(estimator):
    return get_tags(estimator).input_tags.two_d_array
