"""Gait frames on WISDM: 28 people, 18 labelled activities, a 20 Hz watch."""

import warnings

import numpy as np
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from benchmarks.harness import data_folder
from skaccel import GaitFrameDetector, TDEEigenTransformer
from skaccel.exceptions import EmptyRowWarning
from tests.wisdm import wisdm_recordings


def frames_called_gait(table):
    print("Per cent of 5 s frames called gait:")
    found = GaitFrameDetector().transform(table["recording"])[:, 0]
    counts = table.assign(
        gait=[len(frames) for frames in found],
        every=[len(frames.recording) // frames.length for frames in found],
    )
    sums = counts.groupby("activity")[["gait", "every"]].sum()
    print((100 * sums["gait"] / sums["every"]).sort_values().round(1).to_string())


def gaits_told_apart(table):
    """Score a search over two thresholds on people whom the search never saw."""
    table = table.query("activity in ['walking', 'stairs', 'jogging']")
    model = make_pipeline(
        GaitFrameDetector(),
        TDEEigenTransformer(),
        SimpleImputer(),
        StandardScaler(),
        LogisticRegression(max_iter=1000),
    )
    grid = {"gaitframedetector__msd_threshold": [0.08, 0.1]}
    search, people = GridSearchCV(model, grid, cv=GroupKFold(5)), table["subject"].to_numpy()
    scores = cross_validate(
        search,
        table["recording"],
        table["activity"],
        groups=people,
        cv=GroupKFold(5),
        params={"groups": people},
    )["test_score"]
    print(f"\nWalking, stairs or jogging: {len(table)} recordings of {len(set(people))} people")
    print(f"  nested accuracy {scores.mean():.2f}, by fold {np.round(scores, 2)}")


def main():
    warnings.simplefilter("ignore", EmptyRowWarning)
    table = wisdm_recordings(data_folder())
    frames_called_gait(table)
    gaits_told_apart(table)


if __name__ == "__main__":
    main()
