from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.cluster import DBSCAN, AgglomerativeClustering
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score, pairwise_distances
from sklearn.mixture import GaussianMixture
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skaccel import DailyPatternClusterer, Epochs, MeanDayFeatures
from skaccel.datasets import make_minute_counts
from skaccel.exceptions import EmptyRowWarning
from skaccel.stats import cluster_stability

BLOBS, GROUPS = make_blobs([30, 20, 10], n_features=6, random_state=0)
NOISE = np.random.default_rng(0).normal(size=(200, 72))
QUICK = {"n_refits": 4, "random_state": 0}


@pytest.mark.parametrize(
    ("estimator", "X"),
    [
        (DailyPatternClusterer(3), BLOBS.tolist()),
        (make_pipeline("passthrough", StandardScaler(), GaussianMixture(3)), BLOBS),
        (DBSCAN(5, min_samples=2), pd.DataFrame(BLOBS)),
        (DBSCAN(5, min_samples=2, metric="precomputed"), pairwise_distances(BLOBS)),
        (AgglomerativeClustering(3), BLOBS),
    ],
)
def test_separate_groups_are_stable_with_any_clusterer(estimator, X):
    result = cluster_stability(estimator, X, **QUICK)
    assert result.score == 1
    assert sorted(result.clusters["n"]) == [10, 20, 30]
    assert result.clusters["stability"].min() == result.people["agreement"].min() == 1
    assert result.people["n_refits"].sum() == 4 * 48


def test_noise_is_unstable_even_with_a_fixed_seed_and_beside_many_empty_rows():
    clusterer = DailyPatternClusterer(4, 0, n_init=1)
    assert cluster_stability(clusterer, NOISE, subsample=1, **QUICK).score < 0.1
    with pytest.warns(EmptyRowWarning) as caught:
        result = cluster_stability(clusterer, np.vstack([NOISE, NOISE * np.nan]), **QUICK)
    assert len(caught) == 1
    assert result.score < 0.1
    assert_array_equal(result.people["cluster"], [*clusterer.fit_predict(NOISE), *[-1] * 200])
    assert result.people["agreement"][200:].isna().all()


def test_every_figure_is_that_of_a_plain_version():
    fits = []

    class Wobbly(ClusterMixin, BaseEstimator):
        def __init__(self, random_state=None):
            self.random_state = random_state

        def fit(self, X):
            rng = np.random.default_rng(self.random_state)
            rows, names = X[:, 0], rng.permutation(3)
            groups = np.where(rng.random(len(X)) < 0.15, rng.integers(0, 3, len(X)), GROUPS[rows])
            self.labels_ = names[groups]
            fits.append((pd.Series(self.labels_, rows), pd.Series(groups, rows)))
            return self

    result = cluster_stability(Wobbly(), np.arange(60)[:, None], **QUICK)
    (labels, groups), *refits = fits
    table = pd.concat([refit for _, refit in refits], axis=1).sort_index()
    pairs = [table[list(pair)].dropna().to_numpy().T for pair in combinations(table, 2)]
    assert 0.2 < result.score < 0.9
    assert_allclose(result.score, np.mean([adjusted_rand_score(*pair) for pair in pairs]))
    agreement = table.eq(groups[table.index], axis=0).sum(axis=1) / table.count(axis=1)
    assert_allclose(result.people["agreement"], agreement.reindex(range(60)))
    for cluster, stability in result.clusters["stability"].items():
        best = []
        for refit, _ in refits:
            own = labels[refit.index] == cluster
            best.append(
                max((own & (refit == k)).sum() / (own | (refit == k)).sum() for k in range(3))
            )
        assert_allclose(stability, np.mean(best))


def test_weeks_are_measured_once_and_keep_their_index(monkeypatch):
    counts, patterns = make_minute_counts(24, return_patterns=True, random_state=1)
    weeks = pd.Series(list(counts), index=range(100, 124))
    calls, measure = [], MeanDayFeatures._transform_row
    monkeypatch.setattr(
        MeanDayFeatures, "_transform_row", lambda *a: calls.append(1) or measure(*a)
    )
    model = make_pipeline(MeanDayFeatures(), DailyPatternClusterer(4))
    result = cluster_stability(model, weeks, **QUICK)
    assert len(calls) == 24
    assert result.people.index.equals(weeks.index)
    assert adjusted_rand_score(patterns, result.people["cluster"]) > 0.8
    assert not hasattr(model[-1], "labels_")


def test_the_seed_decides_the_result_whatever_n_jobs_is():
    one, two = (
        cluster_stability(DailyPatternClusterer(n_init=1), NOISE, n_jobs=n_jobs, **QUICK)
        for n_jobs in (1, 2)
    )
    assert_array_equal(one.pair_scores, two.pair_scores)
    pd.testing.assert_frame_equal(one.people, two.people)


def test_weights_follow_their_rows():
    X, weights = np.vstack([BLOBS, 1000 * NOISE[:10, :6]]), [1] * 60 + [0] * 10
    with config_context(enable_metadata_routing=True):
        model = make_pipeline(DailyPatternClusterer(3).set_fit_request(sample_weight=True))
        result = cluster_stability(model, X, params={"sample_weight": weights}, **QUICK)
    assert_array_equal(result.people["cluster"][:60], GROUPS)
    assert result.people["agreement"][:60].min() == 1


@pytest.mark.parametrize(
    ("estimator", "X", "options", "message"),
    [
        (StandardScaler(), BLOBS, {}, "must have fit_predict"),
        (DailyPatternClusterer(1), BLOBS, {}, "two or more clusters; the estimator found 1"),
        (DailyPatternClusterer(), BLOBS, {"n_refits": 1}, "n_refits must be"),
        (DailyPatternClusterer(), BLOBS, {"subsample": 80}, "subsample must be"),
        (DailyPatternClusterer(), BLOBS, {"subsample": 0.05}, "Raise subsample"),
        (DailyPatternClusterer(), Epochs([1, 2]), {}, r"Pass \[X\]"),
        (DailyPatternClusterer(), [], {}, "no rows"),
    ],
)
def test_bad_input_is_named(estimator, X, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cluster_stability(estimator, X, **QUICK | options)
