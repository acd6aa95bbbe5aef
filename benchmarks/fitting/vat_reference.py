"""Fit the coefficients of ``ReferenceVATRegressor``: python -m benchmarks.fitting.vat_reference.

The data is NHANES 2011-14, by the US National Center for Health Statistics. A released file of
coefficients never changes: a new fit gets the next version.
"""

import json
from itertools import product

import numpy as np
from sklearn.linear_model import Ridge

from benchmarks.harness import ROOT, data_folder
from skaccel.datasets import fetch_nhanes_vat
from skaccel.vat._body import MEASURES, SEXES, usual_weight_terms
from skaccel.vat._calibration import error_table
from skaccel.vat._reference_model import (
    AGES,
    age_shares,
    locate,
    model_name,
    on_model_scale,
    polynomial,
    standardise,
)

VERSION = 1
ALPHA = 3.0


def scanned_adults(data):
    """Return everyone aged 20 to 59 with a scan, with the survey's weights."""
    tables = data / "nhanes" / "tables"
    return fetch_nhanes_vat(
        monitored=False, design=True, data_home=tables, download_if_missing=False
    )


def fit_root_and_sd(inputs, root, weights):
    """Fit a quadratic to the root of VAT, and a line to the logarithm of its SD."""
    terms, lines = polynomial(inputs, 2), polynomial(inputs, 1)
    weights = weights / weights.mean()
    level = np.average(root, weights=weights)
    if inputs.shape[1]:
        ridge = Ridge(ALPHA).fit(terms[:, 1:], root, weights)
        coef = np.append(ridge.intercept_, ridge.coef_)
    else:
        coef = np.array([level])
    squares = (root - terms @ coef) ** 2
    log_sd = np.zeros(lines.shape[1])
    log_sd[0] = np.log(squares.mean()) / 2
    for _ in range(30):  # Fisher scoring of the normal likelihood
        score = lines.T @ (weights * (squares * np.exp(-2 * lines @ log_sd) - 1))
        log_sd += np.linalg.solve(2 * (lines.T * weights) @ lines, score)
    return {"root": coef, "log_sd": log_sd}


def fit_reference(people):
    """Return all that ships. Only the percentiles use the survey's weights."""
    complete = people.dropna(subset=MEASURES)
    scaled = on_model_scale(complete)
    shipped = {
        "version": VERSION,
        "source": "NHANES 2011-14 (US National Center for Health Statistics), DXXVFATM in grams",
        "people": len(complete),
        "ranges": {n: [complete[n].min(), complete[n].max()] for n in [*MEASURES, "bmi"]},
        "mean": scaled.mean(axis=0),
        "sd": scaled.std(axis=0),
        "usual_weight": np.linalg.lstsq(usual_weight_terms(complete), scaled[:, 2])[0],
    }
    values, root = standardise(complete, shipped), np.sqrt(complete["vat"].to_numpy())
    sex, equal = complete["sex"].to_numpy(), np.ones(len(complete))
    models = {}
    for name, known in product(SEXES, product([True, False], repeat=len(MEASURES))):
        rows = (sex == name) | (name == "either")
        inputs = values[np.ix_(rows, known)]
        models[model_name(name, known)] = fit_root_and_sd(inputs, root[rows], equal[rows])
    centre, sd = locate(models, sex, values)
    shipped["errors"] = error_table((root - centre) / sd, equal)
    shipped["population"] = {
        name: fit_population(group, shipped) for name, group in people.groupby("sex")
    }
    return shipped | {"models": models}


def fit_population(people, shipped):
    age, root = standardise(people, shipped)[:, :1], np.sqrt(people["vat"].to_numpy())
    weights = people["survey_weight"].to_numpy()
    norm = fit_root_and_sd(age, root, weights)
    errors = (root - polynomial(age, 2) @ norm["root"]) / np.exp(
        polynomial(age, 1) @ norm["log_sd"]
    )
    shares = zip(AGES, age_shares(people["age"]).T, strict=True)
    return norm | {"errors": {at: error_table(errors, weights * share) for at, share in shares}}


def as_text(value, indent=""):
    """Write JSON with six decimals, and a line for each list."""
    if not isinstance(value, dict):
        return json.dumps(value if isinstance(value, str | int) else np.round(value, 6).tolist())
    inner = indent + " "
    lines = (f'{inner}"{key}": {as_text(item, inner)}' for key, item in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def main():
    path = ROOT / "skaccel" / "vat" / f"reference_v{VERSION}.json"
    path.write_text(as_text(fit_reference(scanned_adults(data_folder()))) + "\n", "utf-8")
    print(f"Wrote {path}")


if __name__ == "__main__":
    main()
