"""Open a saved model, and find out what it takes."""

import os
from collections.abc import Iterator
from typing import Any

import joblib
from sklearn.base import BaseEstimator
from sklearn.compose import ColumnTransformer
from sklearn.ensemble import StackingRegressor, VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import FeatureUnion, Pipeline

from skaccel.vat import MovementVATRegressor, ReferenceVATRegressor, VATPipeline
from skaccel.vat._intervals import IntervalRegressor
from skaccel.vat._pipeline import STEPS


def load_model(path: str) -> Any:
    """Return the model in a joblib file, or the shipped one for the word "reference"."""
    if path == "reference" and not os.path.isfile(path):
        return ReferenceVATRegressor()
    try:
        model = joblib.load(path)
    except FileNotFoundError:
        raise FileNotFoundError(f"Found no {path}; the shipped model is 'reference'.") from None
    except OSError:
        raise
    except Exception as error:  # unpickling can raise anything
        raise ValueError(f"Cannot open {path} as a saved model: {error!r}") from error
    if not hasattr(model, "predict"):
        raise ValueError(f"{path} holds a {type(model).__name__}, not a model that predicts.")
    best = getattr(model, "best_estimator_", model)
    if type(best) is Pipeline and list(best.named_steps) == STEPS:  # the ridge of 0.1
        return VATPipeline(best.steps)
    return best if isinstance(best, IntervalRegressor) else model


def estimators_in(value: Any) -> Iterator[BaseEstimator]:
    """Yield an estimator and all those inside it, fitted copies included."""
    if isinstance(value, BaseEstimator):
        yield value
        value = list(vars(value).values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from estimators_in(item)


def first_steps(
    model: Any, columns: list[str] | None = None
) -> Iterator[tuple[Any, list[str] | None]]:
    """Yield each step that is the first to see some input, with the columns given it by name."""
    if isinstance(model, ColumnTransformer):
        for _, step, chosen in model.transformers_:
            names = [chosen] if isinstance(chosen, str) else chosen
            by_name = isinstance(names, list) and all(isinstance(name, str) for name in names)
            if step != "drop":
                yield from first_steps(step, names if by_name else None)
    elif isinstance(model, MovementVATRegressor) and model.activity_ is not None:
        yield model, columns
        yield from first_steps(model.activity_, [str(model.recording)])
    elif inner := _entrances(model):
        for step in inner:
            yield from first_steps(step, columns)
    else:
        yield model, columns


def _entrances(model: Any) -> list[Any]:
    if isinstance(model, Pipeline):
        return [step for _, step in model.steps if step not in (None, "passthrough")][:1]
    if isinstance(model, FeatureUnion):
        return [step for _, step in model.transformer_list if step != "drop"]
    if isinstance(model, VotingRegressor | StackingRegressor):
        return model.estimators_
    if isinstance(model, FrozenEstimator):
        return [model.estimator]
    return [model.best_estimator_] if hasattr(model, "best_estimator_") else []


def takes_files(step: Any) -> bool:
    """Tell whether a step takes a recording a row, rather than numbers or text."""
    ours = type(step).__module__.startswith("skaccel.") and not isinstance(step, IntervalRegressor)
    return ours and not step.__sklearn_tags__().input_tags.two_d_array
