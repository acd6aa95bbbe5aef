import numpy as np
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression

from skaccel import ConvTransformerVATRegressor, PerformerVATRegressor, VATEnsemble
from tests.contract.case import Case


def days():
    rng = np.random.default_rng(0)
    return [rng.normal(size=(1 + row % 3, 12, 3)) for row in range(8)], rng.uniform(200, 900, 8)


BATCHES = {
    "check_sample_weight_equivalence_on_dense_data": "Repeated rows give other random batches and "
    "another validation split, so they equal weights only on average, as test_deep_weights shows."
}
CASES = [
    Case(regressor(8, 2, 1, max_epochs=1), days, {"d_model": [4, 8], "base_lr": [1e-3]}, BATCHES)
    for regressor in (PerformerVATRegressor, ConvTransformerVATRegressor)
]
CASES.append(Case(VATEnsemble([("plain", LinearRegression()), ("flat", DummyRegressor())]), None))
