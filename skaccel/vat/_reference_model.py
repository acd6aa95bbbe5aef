"""The shipped model's arithmetic. All of it is on the root of VAT, where errors are near normal."""

import json
from functools import cache
from importlib.resources import files
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from skaccel.vat._body import MEASURES

NEWEST = 1
# The shares at which the tables of standardised errors are kept.
_TAIL = np.array([0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4])
LEVELS = np.concatenate([_TAIL, [0.5], 1 - _TAIL[::-1]])
AGES = np.array([20, 30, 40, 50, 59])  # at which the population has such a table
_SCANNED_GRAMS = 2.8, 1920  # the least and the most VAT in the survey


@cache
def load_reference(version: int) -> dict[str, Any]:
    """Return the coefficients that ``benchmarks/fitting/vat_reference.py`` wrote."""
    return json.loads((files("skaccel.vat") / f"reference_v{version}.json").read_text("utf-8"))


def standardise(body: pd.DataFrame, shipped: dict[str, Any]) -> np.ndarray:
    """Return age and the logarithms of the other measures, as z-scores."""
    return (on_model_scale(body) - shipped["mean"]) / shipped["sd"]


def on_model_scale(body: pd.DataFrame) -> np.ndarray:
    """Return age, and the logarithms of the other measures."""
    return np.column_stack([body["age"], np.log(body[MEASURES[1:]])])


def polynomial(values: np.ndarray, degree: int) -> np.ndarray:
    """Return a constant, then every product of up to `degree` columns."""
    columns = range(values.shape[1])
    terms = (t for d in range(degree + 1) for t in combinations_with_replacement(columns, d))
    return np.column_stack([values[:, list(term)].prod(axis=1) for term in terms])


def model_name(sex: str, known: np.ndarray) -> str:
    """Name the model for one sex and the measures that are known, such as "male age height"."""
    return " ".join([sex, *np.compress(known, MEASURES)])


def locate(
    models: dict[str, Any], sex: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each person's expected root and its SD, by the model for what is known of them."""
    root, sd = np.empty((2, len(values)))
    known = ~np.isnan(values)
    groups = pd.Series(sex).groupby([sex, known @ 2 ** np.arange(known.shape[1])]).indices
    for rows in groups.values():
        model = models[model_name(sex[rows[0]], known[rows[0]])]
        inputs = values[np.ix_(rows, known[rows[0]])]
        root[rows] = polynomial(inputs, 2) @ model["root"]
        sd[rows] = np.exp(polynomial(inputs, 1) @ model["log_sd"])
    return root, sd


def beyond_scans(root: np.ndarray) -> np.ndarray:
    """Return where a root of VAT is lower or higher than anyone's in the survey."""
    low, high = np.sqrt(_SCANNED_GRAMS)
    return (root < low) | (root > high)


def quantile(tables: np.ndarray, share: float) -> np.ndarray:
    """Read tables of errors, one a row, at any share. Their tails go on as a normal one's."""
    knots, score = ndtri(LEVELS), ndtri(share)
    inside = np.clip(score, knots[0], knots[-1])
    return tables @ _blend(inside, knots) * (score / inside if inside else 1)


def population_share(body: pd.DataFrame, root: np.ndarray, shipped: dict[str, Any]) -> np.ndarray:
    """Return the share of each person's age and sex that has less VAT; NaN without the two."""
    age = standardise(body, shipped)[:, :1]
    share = np.full(len(body), np.nan)
    for sex, norm in shipped["population"].items():
        rows = (body["sex"] == sex).to_numpy()
        centre = polynomial(age[rows], 2) @ norm["root"]
        scores = (root[rows] - centre) / np.exp(polynomial(age[rows], 1) @ norm["log_sd"])
        ranks = [_normal_scores(scores, errors) for errors in norm["errors"].values()]
        share[rows] = (age_shares(body["age"][rows]) * ndtr(np.transpose(ranks))).sum(axis=1)
    return share


def age_shares(ages: Any) -> np.ndarray:
    """Return how much each of `AGES` counts for each person: the young have a longer tail."""
    return _blend(ages, AGES)


def _blend(x: Any, knots: np.ndarray) -> np.ndarray:
    """Return the weights by which linear interpolation mixes the knots."""
    return np.transpose([np.interp(x, knots, unit) for unit in np.eye(len(knots))])


def _normal_scores(scores: np.ndarray, table: list[float]) -> np.ndarray:
    beyond = scores - np.clip(scores, table[0], table[-1])
    return np.interp(scores, table, ndtri(LEVELS)) + beyond
