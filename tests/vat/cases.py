import numpy as np
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression

from skaccel import (
    ConvTransformerVATRegressor,
    PerformerVATRegressor,
    ReferenceVATRegressor,
    VATEnsemble,
    make_vat_model,
    make_vat_ridge,
)
from skaccel.datasets import make_cohort
from tests.contract.case import HAS_TORCH, Case


def days():
    rng = np.random.default_rng(0)
    return [rng.normal(size=(1 + row % 3, 12, 3)) for row in range(8)], rng.uniform(200, 900, 8)


BATCHES = {
    "check_sample_weight_equivalence_on_dense_data": "Repeated rows give other random batches and "
    "another validation split, so they equal weights only on average, as test_deep_weights shows."
}


def cohort():
    table = make_cohort(6, hours=0.05, random_state=0)
    return table.drop(columns="vat"), table["vat"]


CASES = [
    Case(
        regressor(8, 2, 1, max_epochs=1),
        days,
        {"d_model": [4, 8], "base_lr": [1e-3]},
        cannot_pass=BATCHES,
    )
    for regressor in (PerformerVATRegressor, ConvTransformerVATRegressor)
    if HAS_TORCH
]
CASES.append(Case(VATEnsemble([("plain", LinearRegression()), ("flat", DummyRegressor())]), None))
CASES += [
    Case(ReferenceVATRegressor(), cohort, {"version": [1]}, fit_is_optional=True),
    Case(make_vat_model(), cohort, {"activity__feature_groups": ["gait", "sleep"]}),
    Case(make_vat_ridge(covariates=["age", "sex"]), cohort, {"ridge__alpha": [1, 10]}),
]
