"""The adults of NHANES 2005-06 and their trained encoders, which two studies share."""

import argparse
import warnings
from pathlib import Path

import joblib
import torch
from sklearn.model_selection import train_test_split
from threadpoolctl import threadpool_limits

from benchmarks.harness import data_folder
from skaccel import ActivityImageEncoder, MovementBehaviorFeatures
from skaccel.datasets import fetch_nhanes_markers
from skaccel.exceptions import DataQualityWarning, EmptyRowWarning
from tests.nhanes import nhanes_counts

EPOCHS = {"random": 20, "pca": 8}  # by the encoder's start


def show(title, table, decimals=3):
    print(f"\n{title}\n{table.round(decimals).to_string()}", flush=True)


def adults():
    """Return the markers, design and confounders of everyone aged 20 to 65."""
    tables = data_folder() / "nhanes" / "tables"
    return fetch_nhanes_markers(design=True, data_home=tables, download_if_missing=False)


def adult_weeks(n_people):
    """Return the adults' weeks, without the records that the CDC flags."""
    weeks = nhanes_counts(data_folder(), n_people)
    weeks = weeks[weeks.index.isin(adults().index)]
    sound = weeks[[week.info["PAXSTAT"] == week.info["PAXCAL"] == 1 for week in weeks]]
    print(f"{len(weeks)} adults, of whom {len(sound)} have a record without a flag")
    return sound


def valid_behavior(weeks):
    """Return the behaviour of those who have four valid days."""
    step = MovementBehaviorFeatures(saturated="missing").set_output(transform="pandas")
    return step.transform(weeks).query("valid_days >= 4")


def split(images):
    """Return the images that every encoder trains on, and those held out."""
    return train_test_split(images, test_size=0.2, random_state=0)


def fit_encoder(training, init, seed, cache):
    epochs = EPOCHS[init]
    path = cache and cache / f"{len(training)}_images_{init}_{epochs}_epochs_seed_{seed}.joblib"
    if path and path.exists():
        return joblib.load(path)
    encoder = ActivityImageEncoder(
        image_size=None,
        max_epochs=epochs,
        device="cpu",
        random_state=seed,
        precision="bfloat16",
        verbose=0,
        code="distance",
        init=init,
    ).fit(training)
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        joblib.dump(encoder, path)
    return encoder


def run_study(study, description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--no-encoder", action="store_true", help="train no network")
    parser.add_argument("--people", type=int, help="use only the adults among the first so many")
    parser.add_argument("--cache", type=Path, help="a folder to keep the trained encoders in")
    parser.add_argument("--figures", type=Path, help="a folder to save the figures in")
    options = parser.parse_args()
    if options.figures:
        options.figures.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", EmptyRowWarning)
    warnings.simplefilter("ignore", DataQualityWarning)
    torch.set_num_threads(1)
    with threadpool_limits(1):
        study(options)
