"""Tables V to IX of Williamson et al. 2025, for any cohort table.

The table (CSV or Parquet) has one person a row, with the columns recording (a path, absolute or
from the table's folder), vat, bmi and the covariates. The defaults are then the paper's. Without a
table, small networks run on a simulated cohort, whose scores say nothing about real people.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from sklearn.model_selection import ShuffleSplit, train_test_split
from sklearn.pipeline import make_pipeline

from skaccel import (
    ConvTransformerVATRegressor,
    DailyProfileFeatures,
    FoundationEmbedder,
    GaitSleepFeatures,
    MIMSUnits,
    PerformerVATRegressor,
    PerSubject,
    evaluate,
    make_vat_ridge,
)
from skaccel.datasets import make_cohort
from skaccel.io._cohort import read_table

COVARIATES = ["age", "sex", "height", "weight", "bmi", "waist"]
TABLE_V = {
    "1. Gait cadence and regularity": "gait_cadence",
    "2. Gait intensity": "gait_intensity",
    "3. Gait patterns over time": "gait_patterns",
    "4. Gait dynamics": "gait_dynamics",
    "5. Sleep and movement durations": "sleep_fragmentation",
    "6. Sleep movement intensity": "sleep_intensity",
    "7. Sleep movement dynamics": "sleep_dynamics",
    "1-4. Gait all": "gait",
    "5-7. Sleep all": "sleep",
    "1-7. Gait and sleep": None,
}
# What the simulated cohort's few people and short recordings call for, in place of the paper's.
SIMULATED = {
    "alpha": 100.0,
    "min_gait_hours": 0.0,
    "width": 64,
    "max_windows": 9000,
    "d_model": 32,
    "n_heads": 2,
    "n_random_features": 16,
    "epochs": 40,
    "base_lr": 0.02,
}


def parse(arguments):
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("table", nargs="?", type=Path, help="the cohort; by default a simulated one")
    add("--people", type=int, default=150, help="the size of the simulated cohort")
    add("--covariates", nargs="+", default=COVARIATES)
    add("--weights", help="a harnet10 checkpoint; by default pretrain on the training people")
    add("--memory", help="a folder for features, embeddings and checkpoints, so that a run resumes")
    add("--n-jobs", type=int)
    add("--device", default="auto")
    add("--precision", default="float32")
    add("--splits", type=int, default=30, help="for Tables V and VI")
    add("--alpha", type=float, default=0.1)
    add("--min-gait-hours", type=float, default=3.0)
    add("--width", type=int, help="of the embedder")
    add("--max-windows", type=int, default=100_000, help="for pretraining")
    add("--d-model", type=int, default=1024, help="of the Performer; the basic model has half")
    add("--n-heads", type=int, default=8)
    add("--n-random-features", type=int, default=256)
    add("--epochs", type=int, default=30)
    add("--base-lr", type=float, default=5e-4)
    add("--verbose", action="store_true")
    if parser.parse_args(arguments).table is None:
        parser.set_defaults(**SIMULATED)
    return parser.parse_args(arguments)


def load_cohort(options):
    """Return the people who have every measurement and enough gait, as in the paper."""
    if options.table is None:
        cohort = make_cohort(options.people, random_state=0)
    else:
        cohort = read_table(options.table)
    needed = list(dict.fromkeys(["recording", "vat", "bmi", *options.covariates]))
    if absent := [name for name in needed if name not in cohort]:
        raise SystemExit(f"{options.table} lacks the columns {absent}.")
    complete = cohort[needed].dropna().reset_index(drop=True)
    if options.table is not None:
        complete["recording"] = [str(options.table.parent / p) for p in complete["recording"]]
    extractor = GaitSleepFeatures(**row_options(options), verbose=options.verbose)
    frames = extractor.set_output(transform="pandas").transform(complete["recording"])
    kept = complete[frames["gait_frame_count"] >= options.min_gait_hours * 720]
    print(f"{len(cohort)} people, {len(complete)} complete, {len(kept)} readable with enough gait")
    if len(kept) < 10:
        raise SystemExit("That is too few; check the recordings and --min-gait-hours.")
    return kept


def row_options(options):
    return {"memory": options.memory, "n_jobs": options.n_jobs, "on_error": "warn"}


def ridge(options, recording="recording", covariates=(), groups=None):
    return make_vat_ridge(
        recording, covariates, options.alpha, feature_groups=groups, **row_options(options)
    )


def over_splits(models, cohort, options):
    splits = ShuffleSplit(options.splits, test_size=0.2, random_state=0)
    rows = {}
    for name, model in models.items():
        score = evaluate(model, cohort, cohort["vat"], splits).iloc[0]
        rows[name] = {
            "r": f"{score['spearman_r']:.3f} ± {score['spearman_r_std']:.3f}",
            "MAE": f"{score['mae']:.1f} ± {score['mae_std']:.1f}",
        }
    return pd.DataFrame(rows).T


def table_v(cohort, options):
    models = {name: ridge(options, groups=groups) for name, groups in TABLE_V.items()}
    models["Covariates only (not in the paper's table)"] = ridge(options, None, options.covariates)
    return over_splits(models, cohort, options)


def table_vi(cohort, options):
    steps = make_pipeline(MIMSUnits(), DailyProfileFeatures())
    extractor = PerSubject(steps, **row_options(options), verbose=options.verbose)
    names = steps[-1].get_feature_names_out()
    minutes = pd.DataFrame(extractor.transform(cohort["recording"]), cohort.index, names)
    minutes = minutes.dropna(how="all")
    minutes = minutes.loc[:, minutes.notna().mean() > 0.5].add_prefix("mims_")
    fluctuation = list(minutes.filter(like="fluctuation"))
    models = {
        "1. MIMS daily profiles": ridge(options, None, list(minutes.drop(columns=fluctuation))),
        "2. MIMS fluctuation": ridge(options, None, fluctuation),
        "1 & 2": ridge(options, None, list(minutes)),
        "3. Gait and sleep": ridge(options),
        "1-3": ridge(options, covariates=list(minutes)),
    }
    return over_splits(models, cohort.join(minutes, how="inner"), options)


def held_out_estimates(cohort, options):
    """Return every model's estimates for the test people of one 70/10/20 split."""
    train, test = train_test_split(cohort.index, test_size=0.2, random_state=42)
    shared = {
        "device": options.device,
        "precision": options.precision,
        "checkpoint_dir": Path(options.memory, "checkpoints"),
        "verbose": options.verbose,
    }
    embedder = FoundationEmbedder(
        options.weights,
        options.memory,
        width=options.width,
        max_windows=options.max_windows,
        on_error="warn",
        **shared,
    ).fit(cohort.loc[train, "recording"])
    cohort = cohort.assign(days=embedder.transform(cohort["recording"])[:, 0])

    shared |= {"n_heads": options.n_heads, "max_epochs": options.epochs, "base_lr": options.base_lr}
    basic = ConvTransformerVATRegressor(options.d_model // 2, **shared)
    performer = PerformerVATRegressor(
        options.d_model, n_random_features=options.n_random_features, **shared
    )
    covariates = options.covariates
    models = {
        "Gait and sleep (ridge)": (ridge(options), ["recording"]),
        "Covariates only (ridge)": (ridge(options, None, covariates), covariates),
        "Gait and sleep with covariates (ridge)": (
            ridge(options, covariates=covariates),
            ["recording", *covariates],
        ),
        "Basic": (basic, ["days"]),
        "Performer": (performer, ["days"]),
        "Covariates only (MLP)": (performer, covariates),
        "Basic with covariates": (basic, ["days", *covariates]),
        "Performer with covariates": (performer, ["days", *covariates]),
    }
    estimates = pd.DataFrame(index=test)
    for name, (model, columns) in models.items():
        model.fit(cohort.loc[train, columns], cohort.loc[train, "vat"])
        estimates[name] = model.predict(cohort.loc[test, columns])
    return estimates


def fuse(estimates):
    """Return the columns of Table VIII, fused as `make_vat_ensemble` does."""
    sections = {
        "Fused accelerometry": ("Gait and sleep (ridge)", "Performer", 1 / 2),
        "Fused covariates": ("Covariates only (ridge)", "Covariates only (MLP)", 1 / 3),
        "Fused both": (
            "Gait and sleep with covariates (ridge)",
            "Performer with covariates",
            1 / 3,
        ),
    }
    columns = {}
    for name, (linear, network, share) in sections.items():
        fused = share * estimates[linear] + (1 - share) * estimates[network]
        columns |= {linear: estimates[linear], network: estimates[network], name: fused}
    return pd.DataFrame(columns)


def scores(estimates, vat):
    errors = estimates.sub(vat, axis=0)
    columns = {
        "r": estimates.corrwith(vat, method="spearman").round(3),
        "MAE": errors.abs().mean().round(1),
        "RMSE": (errors.pow(2).mean() ** 0.5).round(1),
    }
    return pd.DataFrame(columns)


def table_ix(fused, people):
    bmi = people["bmi"]
    classes = {
        "All": bmi.notna(),
        "Normal": bmi < 25,
        "Overweight or obese": bmi >= 25,
        "Overweight": (bmi >= 25) & (bmi < 30),
        "Obese": bmi >= 30,
    }
    fused = fused[["Fused covariates", "Fused accelerometry", "Fused both"]]
    rows = {
        f"{name} (n={members.sum()})": scores(fused[members], people["vat"][members])["r"]
        for name, members in classes.items()
    }
    return pd.DataFrame(rows).T


def main(arguments=None):
    options = parse(arguments)
    source = "SIMULATED cohort" if options.table is None else options.table.name

    def show(title, table):
        print(f"\n{title} [{source}]\n{table.to_string()}", flush=True)

    with tempfile.TemporaryDirectory() as folder:
        options.memory = options.memory or folder
        cohort = load_cohort(options)
        show("Table V: ridge on gait and sleep features", table_v(cohort, options))
        show("Table VI: ridge on MIMS features", table_vi(cohort, options))
        estimates = held_out_estimates(cohort, options)
    people, fused = cohort.loc[estimates.index], fuse(estimates)
    networks = estimates.drop(columns=estimates.filter(like="(ridge)").columns)
    show("Table VII: basic and Performer transformers", scores(networks, people["vat"]))
    show("Table VIII: ridge, networks and their fusion", scores(fused, people["vat"]))
    show("Table IX: Spearman r by BMI class", table_ix(fused, people))


if __name__ == "__main__":
    main()
