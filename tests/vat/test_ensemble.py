import pickle

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator

from skaccel import FoundationEmbedder, PerformerVATRegressor, make_vat_ensemble, make_vat_ridge
from skaccel.datasets import make_recording
from skaccel.exceptions import FailedRowWarning
from tests.embedding.cases import random_state_dict

pytestmark = pytest.mark.filterwarnings(
    "ignore::skaccel.exceptions.EmptyRowWarning", "ignore::sklearn.exceptions.ConvergenceWarning"
)
REGRESSOR = PerformerVATRegressor(8, 1, max_epochs=2, n_random_features=4)


@pytest.fixture(scope="module")
def cohort():
    recordings = [make_recording(0.1, start="2024-03-04 12:00", random_state=k) for k in range(6)]
    columns = {"recording": recordings, "age": range(20, 56, 6), "sex": ["female", "male"] * 3}
    return pd.DataFrame(columns, index=list("abcdef")).assign(vat=np.linspace(200, 800, 6))


@pytest.mark.parametrize(
    ("recording", "covariates", "ridge_share"),
    [("recording", [], 1 / 2), ("recording", ["age", "sex"], 1 / 3), (None, ["age"], 1 / 3)],
)
def test_it_is_the_papers_mean_of_the_two_models(
    cohort, tmp_path, recording, covariates, ridge_share
):
    weights, y = tmp_path / "weights.mdl", cohort["vat"]
    torch.save(random_state_dict(), weights)
    model = make_vat_ensemble(
        recording, covariates, weights=weights, regressor=REGRESSOR, memory=tmp_path
    )
    inputs = cohort[covariates]
    if recording:
        inputs = inputs.assign(days=FoundationEmbedder(weights).transform(cohort[recording])[:, 0])
    network = clone(REGRESSOR).fit(inputs, y).predict(inputs)
    ridge = make_vat_ridge(recording, covariates).fit(cohort, y).predict(cohort)
    saved = pickle.dumps(clone(model).fit(cohort, y))
    weights.unlink()
    np.testing.assert_allclose(
        pickle.loads(saved).predict(cohort.drop(columns="vat")),
        ridge_share * ridge + (1 - ridge_share) * network,
    )
    assert len(list(tmp_path.rglob("*.embeddings"))) == (6 if recording else 0)
    assert b"Recording" not in saved


def test_it_pretrains_and_survives_a_failed_file(cohort, tmp_path):
    broken = cohort.assign(recording=[tmp_path / "absent.parquet", *cohort["recording"][1:]])
    embedder = FoundationEmbedder(width=16, max_epochs=1)
    model = make_vat_ensemble(embedder=embedder, regressor=REGRESSOR, on_error="warn")
    with pytest.warns(FailedRowWarning, match="absent"):
        model.fit(broken, broken["vat"], sample_weight=[9, 1, 0, 4, 2, 5])
    with pytest.warns(FailedRowWarning, match="absent"):
        assert np.isfinite(model.predict(broken)).all()
    assert embedder.on_error == "raise"


def test_a_frozen_embedder_is_not_pretrained_again(cohort):
    embedder = FoundationEmbedder(width=16, max_epochs=1).fit(cohort["recording"][:2])
    model = make_vat_ensemble(embedder=FrozenEstimator(embedder), regressor=REGRESSOR)
    model.set_params(network__regressor__d_model=4).fit(cohort, cohort["vat"])
    features = model.named_estimators_["network"]["features"]
    assert features.named_transformers_["embedder"].weights_ is embedder.weights_
