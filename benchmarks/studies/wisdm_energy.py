"""The wrist energy models on WISDM: 28 people, 18 labelled activities, a 20 Hz watch."""

import pandas as pd
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.tree import DecisionTreeClassifier

from benchmarks.harness import data_folder
from skaccel import ActivitySummarizer, BestPairSearch, LocomotionClassifier, SedentaryClassifier
from skaccel.energy import make_wrist_model, percent_correct
from tests.energy.windows import COLUMNS, wisdm_people, wisdm_windows


def published_trees(table):
    print("\nPer cent of windows that the published trees call:")
    calls = {"locomotion": LocomotionClassifier(), "sedentary": SedentaryClassifier()}
    calls = pd.DataFrame({name: tree.predict(table) for name, tree in calls.items()})
    print((100 * calls.groupby(table["activity"], observed=True).mean()).round(1))


def automatic_axis(data, table):
    windows = ActivitySummarizer("auto", sample_rate=20).window_table(wisdm_people(data))
    true = table.groupby("subject")["axis"].first()
    right = (windows.groupby("row")["axis"].first() == true).sum()
    print(f"\naxis='auto' is right for {right} of {len(true)}; x alone for {(true == 'x').sum()}")


def fitted_models(table):
    print("\nLocomotion (walking, jogging, stairs) or not, per cent correct, five folds by person:")
    X, y, groups = table[COLUMNS], table["locomotion"], table["subject"]
    search = BestPairSearch(DecisionTreeClassifier(max_leaf_nodes=6, random_state=0))
    models = {"published tree": LocomotionClassifier(), "best pair, six leaves": search}
    for method in "forest", "svm", "network":
        models[method] = make_wrist_model("locomotion", method, random_state=0)
    print(f"  never locomotion: {100 * (1 - y.mean()):.1f}")
    for name, model in models.items():
        params = {"groups": groups} if model is search else None
        predicted = cross_val_predict(model, X, y, groups=groups, cv=GroupKFold(5), params=params)
        print(f"  {name}: {percent_correct(y, predicted):.1f}")
    print(f"  the best pair on everyone: {search.fit(X, y, groups).best_pair_}")


def main():
    data = data_folder()
    table = wisdm_windows(data)
    walking = table[table["activity"] == "walking"]
    print(f"{len(table)} windows of {table['subject'].nunique()} people; {len(walking)} walking:")
    print(walking[COLUMNS].agg(["mean", "std"]).round(3))
    published_trees(table)
    automatic_axis(data, table)
    fitted_models(table)


if __name__ == "__main__":
    main()
