import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.pipeline import make_pipeline

from skaccel import PerformerVATRegressor, evaluate, make_vat_ensemble, make_vat_ridge
from skaccel._core.weighted_fit import fit_weighted
from tests.vat.people import TABLE, Y, convolutional, performer

W = np.random.default_rng(0).lognormal(9, 1, len(Y))
PEOPLE = TABLE[["waist", "sex"]]
MLP = PerformerVATRegressor(max_epochs=1, base_lr=0.02)


@pytest.mark.parametrize("make", [performer, convolutional])
def test_the_estimate_is_the_weighted_median_as_with_repeated_rows(make):
    # Nothing tells the two kinds of people apart, and the fewer stand for more.
    days, y = [np.ones((2, 6, 1))] * 60, np.tile([200.0, 200, 800], 20)
    weights = np.where(y == 800, 6, 1)
    model = make(max_epochs=8, validation_fraction=0, dropout=0)
    assert model.fit(days, y).predict(days[:1]) == pytest.approx(200, abs=40)
    weighted = model.fit(days, y, sample_weight=weights * 5000).predict(days[:1])
    repeated = model.fit(days[:1] * weights.sum(), y.repeat(weights)).predict(days[:1])
    assert_allclose([weighted, repeated], 800, atol=40)


def test_only_proportions_matter_and_zero_leaves_a_row_out():
    kept, groups = np.arange(len(Y)) % 3 > 0, np.arange(len(Y)) // 2
    odd = TABLE.assign(waist=TABLE["waist"].where(kept, 9999))
    zeros = performer().fit(odd, np.where(kept, Y, -999), groups, kept * 30_000)
    subset = performer().fit(TABLE[kept], Y[kept], groups[kept])
    assert_allclose(zeros.predict(TABLE), subset.predict(TABLE), rtol=1e-4)
    assert_array_equal(zeros.validation_rows_, np.flatnonzero(kept)[subset.validation_rows_])


def test_the_validation_loss_is_weighted():
    model = clone(MLP).set_params(validation_fraction=0.4).fit(PEOPLE, Y, sample_weight=W)
    rows = model.validation_rows_
    error = np.average(np.abs(model.predict(PEOPLE) - Y)[rows], weights=W[rows])
    assert model.history_["valid_loss"].min() == pytest.approx(error, rel=1e-4)


def test_other_weights_get_another_checkpoint(tmp_path):
    for weights in None, W, W[::-1], W:
        clone(MLP).set_params(checkpoint_dir=tmp_path).fit(PEOPLE, Y, sample_weight=weights)
    assert len(list(tmp_path.iterdir())) == 3


def test_a_pipeline_routes_weights_to_the_network():
    with config_context(enable_metadata_routing=True):
        model = make_pipeline(clone(MLP).set_fit_request(sample_weight=True))
        routed = model.fit(PEOPLE, Y, sample_weight=W).predict(PEOPLE)
    assert_array_equal(routed, clone(MLP).fit(PEOPLE, Y, sample_weight=W).predict(PEOPLE))


def ensemble():
    return make_vat_ensemble(None, ["waist", "sex"], regressor=MLP, alpha=5)


@pytest.mark.parametrize("routing", [False, True])
def test_the_ensemble_weights_both_members(routing):
    shares = W / W.mean()
    ridge = make_vat_ridge(None, ["waist", "sex"], alpha=5)
    ridge.fit(PEOPLE, Y, scale__sample_weight=shares, ridge__sample_weight=shares)
    network = clone(MLP).fit(PEOPLE, Y, sample_weight=W)
    splits = list(KFold(2).split(Y))
    train, test = splits[0]
    with config_context(enable_metadata_routing=routing):
        model = ensemble().fit(PEOPLE, Y, sample_weight=W)
        assert_allclose(model.transform(PEOPLE).T, [m.predict(PEOPLE) for m in (ridge, network)])
        expected = model.fit(PEOPLE.iloc[train], Y[train], sample_weight=W[train]).predict(PEOPLE)
        folds = cross_val_predict(model, PEOPLE, Y, cv=splits, params={"sample_weight": W})
        assert_allclose(folds[test], expected[test])
        scores = evaluate(model, PEOPLE, Y, cv=splits[:1], sample_weight=W)
        error = np.average(np.abs(expected - Y)[test], weights=W[test])
        assert scores["mae"].item() == pytest.approx(error)
        search = GridSearchCV(model, {"ridge__ridge__alpha": [5]}, cv=splits[:1], refit=False)
        score = model.score(PEOPLE.iloc[test], Y[test], sample_weight=W[test])
        assert search.fit(PEOPLE, Y, sample_weight=W).best_score_ == pytest.approx(score)


def test_the_ensemble_or_one_step_can_decline_weights_and_groups_still_arrive():
    plain, groups = ensemble().fit(PEOPLE, Y).transform(PEOPLE), np.arange(len(Y)) // 3
    with config_context(enable_metadata_routing=True):
        declined = fit_weighted(ensemble().set_fit_request(sample_weight=False), PEOPLE, Y, W)
        assert_array_equal(declined.transform(PEOPLE), plain)
        model = ensemble()
        model.named_estimators["network"][-1].set_fit_request(sample_weight=False, groups=True)
        ridge, network = model.fit(PEOPLE, Y, sample_weight=W, groups=groups).transform(PEOPLE).T
    assert_allclose(network, clone(MLP).fit(PEOPLE, Y, groups).predict(PEOPLE))
    assert not np.allclose(ridge, plain[:, 0])


@pytest.mark.parametrize("model", [MLP, ensemble()], ids=["network", "ensemble"])
def test_bad_weights_are_named(model):
    shuffled = pd.Series(W, PEOPLE.index)[::-1]
    for weights, message in (-W, "negative"), (W[1:], "each of 24"), (shuffled, "another order"):
        with pytest.raises(ValueError, match=message):
            clone(model).fit(PEOPLE, Y, sample_weight=weights)
