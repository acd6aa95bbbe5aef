"""Get weights to every step of any model, whether or not metadata routing is on."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn import config_context, get_config
from sklearn.base import BaseEstimator
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import get_scorer
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import MetadataRouter, get_routing_for_object
from sklearn.utils.validation import has_fit_parameter

_NAME = "sample_weight"


def fit_weighted(model: Any, X: Any, y: Any, weights: np.ndarray, **params: Any) -> Any:
    """Fit a clone, whose requests this changes, with weights that are scaled to average 1.

    Every step that takes weights gets them, unless it has declined them with ``set_fit_request``.
    A step that predicts and cannot take them is an error.
    """
    # A survey's weights are in the thousands, and would switch off a ridge's penalty.
    weights = weights / weights[weights > 0].mean()
    if not get_config()["enable_metadata_routing"] and _takes_them_itself(model):
        return model.fit(X, y, sample_weight=weights, **params)
    with config_context(enable_metadata_routing=True):
        _request(model)
        names = _routing(model).consumes("fit", [_NAME])  # none, if every step has declined
        return model.fit(X, y, **dict.fromkeys(names, weights), **params)


def _takes_them_itself(model: Any) -> bool:
    inner = model.get_params().values()
    return (
        has_fit_parameter(model, _NAME)
        and _asked(model, "fit") is not False
        and not any(isinstance(step, Pipeline) for step in inner)
    )


def _request(model: Any) -> None:
    """Make a model, and the steps that it routes to, ask for the weights."""
    if isinstance(model, FrozenEstimator):
        return
    if isinstance(asked := _asked(model, "fit"), str):
        raise ValueError(
            f"{type(model).__name__} asks for its weights as {asked!r}, which is not passed. Use "
            "set_fit_request(sample_weight=True), or False to train it unweighted."
        )
    for method in "fit", "score":
        if _asked(model, method) is None:
            getattr(model, f"set_{method}_request")(sample_weight=True)
    if _is_router(model):
        # In scikit-learn 1.7, a search reads a Pipeline's own request, and not its last step's.
        if BaseEstimator.get_metadata_routing(model).score.requests.get(_NAME, False) is None:
            model.set_score_request(sample_weight=True)
        if isinstance(getattr(model, "scoring", None), str):
            model.scoring = get_scorer(model.scoring)
        scorer = getattr(model, "scoring", None)
        if hasattr(scorer, "set_score_request") and _asked(scorer, "score") is not False:
            model.scoring.set_score_request(sample_weight=True)
        for step in _steps(list(model.get_params(deep=False).values())):
            _request(step)
    elif hasattr(model, "predict") and asked is NotImplemented:
        raise TypeError(
            f"The fit of {type(model).__name__} takes no sample_weight, so the weights would be "
            "ignored. Use a model that takes them, or wrap a fitted one in FrozenEstimator."
        )


def _routing(model: Any) -> Any:
    try:
        return get_routing_for_object(model)
    except NotImplementedError:  # AdaBoost, for one
        return get_routing_for_object(None)


def _is_router(model: Any) -> bool:
    return isinstance(_routing(model), MetadataRouter)


def _asked(model: Any, method: str) -> Any:
    """Return a method's own request: True, False, None, an alias or NotImplemented."""
    routing = _routing(model)
    if isinstance(routing, MetadataRouter):
        routing = next((pair.router for name, pair in routing if name == "$self_request"), None)
    requests = {} if routing is None else getattr(routing, method).requests
    return requests.get(_NAME, NotImplemented)


def _steps(value: Any) -> Iterator[Any]:
    if isinstance(value, list | tuple):
        for item in value:
            yield from _steps(item)
    elif hasattr(value, "fit") and not isinstance(value, type):
        yield value
