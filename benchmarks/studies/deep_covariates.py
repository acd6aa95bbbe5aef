"""VAT from the six covariates of NHANES 2011-14: the paper's MLP, the ridge and their fusion."""

import pandas as pd
from sklearn.model_selection import ShuffleSplit

from benchmarks.harness import data_folder
from benchmarks.studies.vat_tables import COVARIATES, scores
from skaccel import make_vat_ensemble
from skaccel.datasets import fetch_nhanes_vat


def main():
    cohort = fetch_nhanes_vat(
        data_home=data_folder() / "nhanes" / "tables",
        download_if_missing=False,
    ).dropna()
    print(f"VAT of {len(cohort)} people: mean and SD over three 70/10/20 splits, default settings")
    model, tables = make_vat_ensemble(None, COVARIATES), []
    for train, test in ShuffleSplit(3, test_size=0.2, random_state=0).split(cohort):
        train, test = cohort.iloc[train], cohort.iloc[test]
        members = model.fit(train, train["vat"]).transform(test)
        estimates = pd.DataFrame(members, test.index, ["ridge", "MLP"])
        tables.append(scores(estimates.assign(fused=model.predict(test)), test["vat"]))
    print(pd.concat(tables).groupby(level=0, sort=False).agg(["mean", "std"]).round(3))


if __name__ == "__main__":
    main()
