import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn import config_context
from sklearn.base import clone
from sklearn.compose import TransformedTargetRegressor
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, KFold, ShuffleSplit, cross_validate
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skaccel import evaluate, make_vat_ridge
from skaccel._core.weighted_fit import fit_weighted
from skaccel.stats import feature_correlations, spearman_score, spearman_scorer

RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(100, 2)), columns=["a", "b"], index=RNG.permutation(100))
Y = X["a"] + RNG.normal(0, 0.5, 100)
SCORING = {
    "spearman_r": spearman_scorer,
    "mae": "neg_mean_absolute_error",
    "rmse": "neg_root_mean_squared_error",
}


def test_scores_and_the_corrected_interval_match_a_calculation_by_hand():
    model, baseline = LinearRegression(), KNeighborsRegressor(1)
    table = evaluate(model, X, Y, baseline=baseline)
    assert list(table.index) == [("model", "all"), ("baseline", "all")]
    cv = ShuffleSplit(30, test_size=0.2, random_state=0)
    ours, theirs = (cross_validate(m, X, Y, cv=cv, scoring=SCORING) for m in (model, baseline))
    row = table.iloc[0]
    for name in SCORING:
        scores, gains = ours[f"test_{name}"], ours[f"test_{name}"] - theirs[f"test_{name}"]
        assert row[name] == pytest.approx(abs(scores.mean()))
        assert row[f"{name}_std"] == pytest.approx(scores.std(ddof=1))
        interval = stats.t.interval(
            0.95, 29, gains.mean(), gains.std(ddof=1) * (1 / 30 + 1 / 4) ** 0.5
        )
        assert (row[f"{name}_gain_low"], row[f"{name}_gain_high"]) == pytest.approx(interval)


def test_subgroups_are_scored_on_their_own_test_rows():
    y = np.tile([1.0, 10.0, 100.0, 7.0], 25)
    by = pd.Categorical(np.tile(["low", "high", "top", None], 25), ["low", "high", "top", "unused"])
    table = evaluate(DummyRegressor(strategy="constant", constant=0), X, y, cv=5, by=by).loc[
        "model"
    ]
    assert table["mae"].to_dict() == {"all": 29.5, "low": 1, "high": 10, "top": 100}
    assert list(table["n"]) == [100, 25, 25, 25]


@pytest.mark.parametrize("cv", [None, 4])
def test_groups_keep_a_person_out_of_their_own_training(cv):
    twice, y, people = pd.concat([X, X]), np.tile(RNG.normal(size=100), 2), np.tile(range(100), 2)
    assert evaluate(KNeighborsRegressor(1), twice, y, cv)["mae"].item() < 0.4
    assert evaluate(KNeighborsRegressor(1), twice, y, cv, groups=people)["mae"].item() > 0.8


@pytest.mark.parametrize(
    ("y", "by", "message"),
    [
        (Y.mask(Y > 1), None, "y is missing"),
        (Y, "bmi", "'bmi' is not a column"),
        (Y, [1, 2], "each of 100 rows"),
        (Y.sort_values(), None, "another order"),
        (Y, (X["a"] > 0).sort_values(), "another order"),
        (Y, "a", "100 values"),
        (Y[:9], None, "inconsistent"),
    ],
)
def test_bad_input(y, by, message):
    with pytest.raises(ValueError, match=message):
        evaluate(LinearRegression(), X, y, by=by)


COPIES = np.random.default_rng(1).integers(0, 5, 100)


@pytest.fixture(params=[False, True], ids=["plain", "routing"])
def routing(request):
    with config_context(enable_metadata_routing=request.param):
        yield


def scaled(last):
    return make_pipeline(StandardScaler(), last)


@pytest.mark.parametrize(
    "model",
    [
        LinearRegression(),
        scaled(LinearRegression()),
        make_vat_ridge(None, ["a", "b"], alpha=0),
        TransformedTargetRegressor(scaled(LinearRegression())),
        VotingRegressor([("a", scaled(LinearRegression())), ("b", DummyRegressor())]),
        FrozenEstimator(KNeighborsRegressor().fit(X, Y)),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_weight_counts_as_so_many_copies(routing, model):
    y, rows, folds = Y.round(1), np.repeat(np.arange(100), COPIES), list(KFold(2).split(X))
    options = {"baseline": DummyRegressor()}
    found = evaluate(model, X, y, folds, by=X["b"] > 0, sample_weight=3000 * COPIES, **options)
    copied = [(np.isin(rows, train), np.isin(rows, test)) for train, test in folds]
    expected = evaluate(
        model, X.iloc[rows], y.iloc[rows], copied, by=X["b"].iloc[rows] > 0, **options
    )
    pd.testing.assert_frame_equal(found[["mae", "rmse"]], expected[["mae", "rmse"]])
    # Rounding can part the predictions of two copies, which then no longer tie.
    np.testing.assert_allclose(found["spearman_r"], expected["spearman_r"], atol=5e-4)
    assert found["n"].iloc[0] == np.count_nonzero(COPIES)


@pytest.mark.parametrize("scoring", [None, "r2", spearman_scorer], ids=["own", "name", "scorer"])
def test_a_search_weighs_its_own_scores_too(routing, scoring):
    train, test = np.arange(60), np.arange(60, 100)
    model = scaled(LinearRegression())
    search = GridSearchCV(model, {}, cv=[(train, test)], scoring=scoring)
    found = fit_weighted(clone(search), X, Y, COPIES).best_score_
    fitted = LinearRegression().fit(X.iloc[train], Y.iloc[train], COPIES[train])
    measured, predicted = (np.repeat(v[test], COPIES[test]) for v in (Y.values, fitted.predict(X)))
    score = spearman_score if scoring is spearman_scorer else r2_score
    assert found == pytest.approx(score(measured, predicted))


def test_large_weights_leave_a_penalty_and_the_users_model_alone(routing):
    model = make_vat_ridge(None, ["a"], alpha=50)
    before = repr(model.get_metadata_routing())
    found = evaluate(model, X.assign(w=30_000), Y, 2, sample_weight="w")
    pd.testing.assert_frame_equal(found, evaluate(model, X, Y, 2))
    assert repr(model.get_metadata_routing()) == before


@pytest.mark.parametrize("wrap", [lambda last: last, scaled])
def test_weights_are_dropped_only_on_request(routing, wrap):
    with pytest.raises(TypeError, match="KNeighborsRegressor takes no sample_weight"):
        evaluate(wrap(KNeighborsRegressor()), X, Y, 2, sample_weight=COPIES)
    with config_context(enable_metadata_routing=True):
        declined = DummyRegressor().set_fit_request(sample_weight=False)
        renamed = DummyRegressor().set_fit_request(sample_weight="other")
    weights, split = COPIES + 1, [(range(50), range(50, 100))]
    mae = evaluate(wrap(declined), X, Y, split, sample_weight=weights)["mae"].item()
    errors = Y.iloc[50:] - Y.iloc[:50].mean()
    assert mae == pytest.approx(np.average(errors.abs(), weights=weights[50:]))
    with pytest.raises(ValueError, match="'other'"):
        evaluate(scaled(renamed), X, Y, 2, sample_weight=weights)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ("w", "not a column"),
        (COPIES[:5], "each of 100 rows"),
        (COPIES - 1, "negative"),
        (Y.abs().sort_values(), "another order"),
        (np.arange(100) < 10, "A split has only"),
    ],
)
def test_bad_weights(weights, message):
    with pytest.raises(ValueError, match=message):
        evaluate(LinearRegression(), X, Y, 2, sample_weight=weights)


def test_feature_correlations_use_the_rows_that_are_present():
    table = X.assign(b=X["b"].mask(X["b"] > 1), flat=1.0, absent=np.nan)
    result = feature_correlations(table, Y)
    expected = table.assign(y=Y).corr("spearman")["y"].drop("y")
    np.testing.assert_allclose(result["spearman_r"], expected)
    assert list(result["n"]) == list(table.count())
    with pytest.raises(TypeError, match="'sex' does not hold numbers"):
        feature_correlations(X.assign(sex="male"), Y)
