"""How well the clusters of the adults of NHANES 2005-06 repeat, by what is clustered.

It trains five autoencoders at the images' own size, in about 20 minutes on one core.
"""

import time
from itertools import combinations

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline

from benchmarks.studies._nhanes_adults import (
    EPOCHS,
    adult_weeks,
    fit_encoder,
    run_study,
    show,
    split,
)
from skaccel import ActivityImager, DailyPatternClusterer, MeanDayFeatures
from skaccel.plotting import ClusterStabilityDisplay
from skaccel.stats import cluster_stability

SEEDS = {"random": (0, 1), "pca": (0, 1, 2)}  # by the encoder's start


def between_halves(table, clusterer, n_splits=10):
    """Return the mean agreement, on everyone, of clusterers fitted on halves that share nobody."""
    rng, scores = np.random.default_rng(0), []
    for _ in range(n_splits):
        halves = np.array_split(rng.permutation(table), 2)
        scores.append(
            adjusted_rand_score(*(clone(clusterer).fit(x).predict(table) for x in halves))
        )
    return np.mean(scores)


def report_mean_day(weeks, options):
    start = time.process_time()
    model = make_pipeline(MeanDayFeatures(), DailyPatternClusterer(4, 0))
    result = cluster_stability(model, weeks, random_state=0)
    print(f"\nThe mean day has a stability of {result.score:.3f}, found in", end=" ")
    print(f"{time.process_time() - start:.0f} s")
    agreement = result.people["agreement"].dropna()
    print(f"Of {len(agreement)} people, {(agreement == 1).mean():.1%} keep their label every time")
    show("Its clusters", result.clusters)
    if options.figures:
        figure = ClusterStabilityDisplay.from_results(result).figure_
        figure.savefig(options.figures / "week-stability.png", dpi=80)

    shares = MeanDayFeatures().set_output(transform="pandas").transform(weeks).dropna().to_numpy()
    rng = np.random.default_rng(0)
    tables = {
        **{f"mean day, {k} clusters": (shares, k) for k in range(2, 7)},
        "each column shuffled, 4": (rng.permuted(shares, axis=0), 4),
        "normal noise, 4": (rng.normal(size=shares.shape), 4),
        "one normal cloud with the mean day's covariance, 4": (
            rng.multivariate_normal(shares.mean(axis=0), np.cov(shares.T), len(shares)),
            4,
        ),
    }
    rows = {}
    for name, (table, k) in tables.items():
        clusterer = DailyPatternClusterer(k, 0)
        rows[name] = {
            "stability": cluster_stability(clusterer, table, random_state=0).score,
            "between halves": between_halves(table, clusterer),
            "silhouette": clusterer.fit(table).score(table),
        }
    show("Other numbers of clusters, and simulated yardsticks", pd.DataFrame(rows).T)
    return result.people["cluster"][lambda labels: labels >= 0]


def flat(images):
    return images.reshape(len(images), -1).astype(np.float32) / 255


def ways_to_cluster(encoder, images):
    """Return each code that one trained network can give."""
    raw = encoder.set_params(code="raw").transform(images)
    decoded = flat(encoder.inverse_transform(raw))
    return {
        "raw": raw,
        "PCA of the decoded images": PCA(32, copy=False, random_state=0).fit_transform(decoded),
        "distance": encoder.set_params(code="distance").transform(images),
    }


def report_encoders(images, mean_day_labels, options):
    training, held_out = split(images)
    pca, pixels = PCA(32, random_state=0).fit(flat(training)), flat(held_out)
    rebuilt = pca.inverse_transform(pca.transform(pixels)).clip(0, 1)  # as the encoder clips
    errors = {
        "mean image": np.mean((pca.mean_ - pixels) ** 2, dtype=np.float64),
        "PCA": np.mean((rebuilt - pixels) ** 2, dtype=np.float64),
    }
    labels = {}
    for init, seed in [(init, seed) for init, seeds in SEEDS.items() for seed in seeds]:
        encoder = fit_encoder(training, init, seed, options.cache)
        errors[f"init={init}, {EPOCHS[init]} epochs, seed {seed}"] = -encoder.score(held_out)
        for code, values in ways_to_cluster(encoder, images).items():
            found = DailyPatternClusterer(4, seed).fit_predict(values)
            labels.setdefault((init, code), {})[seed] = found
    title = f"Squared error on {len(held_out)} images, held out from {len(training)}"
    show(title, pd.Series(errors), 4)

    others = {
        "PCA of the pixels": DailyPatternClusterer(4, 0).fit_predict(pca.transform(flat(images))),
        "the mean day": mean_day_labels,
    }
    rows = {
        name: {f"{a} and {b}": adjusted_rand_score(by[a], by[b]) for a, b in combinations(by, 2)}
        | {
            f"with {other}": np.mean([adjusted_rand_score(own, theirs) for own in by.values()])
            for other, theirs in others.items()
        }
        for name, by in labels.items()
    }
    show("Adjusted Rand index of four clusters between seeds", pd.DataFrame(rows).T, 2)


def study(options):
    weeks = adult_weeks(options.people)
    labels = report_mean_day(weeks, options)
    if not options.no_encoder:
        report_encoders(ActivityImager().transform(weeks[labels.index]), labels, options)


if __name__ == "__main__":
    run_study(study, __doc__)
