"""Rerun Farrahi et al. 2024 on the adults of NHANES 2005-06, with and without survey weights.

It clusters the mean day, and the codes of one autoencoder, in about three minutes on one core.
"""

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from benchmarks.studies._nhanes_adults import (
    adult_weeks,
    adults,
    fit_encoder,
    run_study,
    show,
    split,
    valid_behavior,
)
from skaccel import ActivityImager, DailyPatternClusterer, MeanDayFeatures, plotting
from skaccel.stats import SurveyDesign, compare_profiles, profile_associations

DEMOGRAPHICS = ["age", "sex", "ethnicity", "marital_status", "income_poverty_ratio"]


def designs(people, weight):
    design = SurveyDesign(people[weight], people["stratum"], people["cluster"])
    return {"unweighted": None, "weighted": design}


def cluster(codes, behavior, sample_weight=None):
    """Return four profiles, the least active first."""
    activity = behavior["light_minutes"] + behavior["mvpa_minutes"]
    labels = DailyPatternClusterer(4, 0).fit_predict(
        codes, activity=activity, sample_weight=sample_weight
    )
    return pd.Series(labels, behavior.index, name="profile")


def report_profiles(behavior, shares, profiles, people):
    weights = people.loc[profiles.index, "survey_weight"]
    worn = shares.T.groupby(shares.columns.str[-2:]).sum().T
    table = {
        "people": profiles.value_counts(),
        "of the sample, %": 100 * profiles.value_counts(normalize=True),
        "of the population, %": 100 * weights.groupby(profiles).sum() / weights.sum(),
        **{
            f"worn in hour {hour}, %": 100 * worn[hour].groupby(profiles).mean()
            for hour in ("02", "07", "22")
        },
        "most MVPA minutes a day": behavior["mvpa_minutes"].groupby(profiles).max(),
    }
    show("The profiles of the mean day", pd.DataFrame(table).sort_index().T, 1)
    covariates = people.loc[profiles.index, DEMOGRAPHICS]
    for name, design in designs(people, "survey_weight").items():
        comparison = compare_profiles(behavior, profiles, covariates, design=design)
        means = comparison.means.pivot(index="outcome", columns="profile", values="mean")
        table = comparison.ancova.set_index("outcome")[["n", "f", "p_value"]].join(means)
        show(f"ANCOVA and adjusted means, {name}", table)


def report_associations(title, profiles, people):
    """Print the associations without and with weights, and return the latter."""
    # As in the paper, only people who have every marker, so all are in the fasting sample.
    markers = people.loc[profiles.index, :"bmi"].dropna()
    confounders, logged = people.loc[:, "age":], markers.columns.drop("ldl")
    cells = {}
    for name, design in designs(people, "fasting_weight").items():
        table = profile_associations(markers, profiles, confounders, log=logged, design=design)
        for row in table.query("profile != 0").itertuples():
            cells.setdefault((row.profile, name), {})[row.outcome] = (
                f"{row.effect:.2f} ({row.effect_ci_low:.2f}–{row.effect_ci_high:.2f}) "
                f"p={row.p_value:.3f}"
            )
    n_people = table.groupby("outcome")["n"].sum().iloc[0]
    wide = pd.DataFrame(cells).sort_index(axis=1)
    show(f"{title}: ratio to profile 0 (LDL: difference), {n_people} people", wide)
    return table


def study(options):
    people, weeks = adults(), adult_weeks(options.people)
    behavior = valid_behavior(weeks)
    show(f"Means of the {len(behavior)} with four valid days", behavior.mean(), 1)
    weeks = weeks[behavior.index]
    shares = MeanDayFeatures().set_output(transform="pandas").transform(weeks)
    profiles = cluster(shares, behavior)
    report_profiles(behavior, shares, profiles, people)
    associations = report_associations("The mean day", profiles, people)
    if options.figures:
        displays = {
            "profiles": plotting.WeeklyProfileDisplay.from_predictions(weeks, profiles),
            "associations": plotting.AdjustedMeansDisplay.from_results(associations),
        }
        for name, display in displays.items():
            display.figure_.savefig(options.figures / f"week-{name}.png", dpi=80)

    weights = people.loc[behavior.index, "survey_weight"]
    others = {"The mean day, clustered with weights": cluster(shares, behavior, weights)}
    if not options.no_encoder:
        images = ActivityImager().transform(weeks)
        training, held_out = split(images)
        encoder = fit_encoder(training, "pca", 0, options.cache)
        others["The encoder"] = cluster(encoder.transform(images), behavior)
        if options.figures:
            display = plotting.WeekImageDisplay.from_estimator(encoder, held_out[0])
            display.figure_.savefig(options.figures / "week-reconstruction.png", dpi=80)
    for title, labels in others.items():
        report_associations(title, labels, people)
        print(
            f"Sizes {np.bincount(labels)}; adjusted Rand index with the mean day's profiles "
            f"{adjusted_rand_score(profiles, labels):.2f}"
        )


if __name__ == "__main__":
    run_study(study, __doc__)
