"""The wrist recordings on which the step counter is fitted and scored."""

import numpy as np
import pandas as pd

from tests.wisdm import wisdm_recordings

CREDIT = (
    "Fitted on data collected and labelled by Mattfeld, Jesch and Hoover (2017, Clemson); the "
    "Pebble project (google/pebble, Apache-2.0); the Bangle.js project "
    "(dariosalvi78/banglejs-algos-tester, MIT); and Weiss, Yoneda and Hayajneh (2019, WISDM)."
)
# WISDM has activities, not counts. These are taken to hold no steps.
ON_THE_SPOT = [
    *("sitting", "standing", "typing", "writing", "teeth", "clapping", "folding"),
    *("soup", "chips", "pasta", "sandwich", "drinking"),
]


def load_recordings(data):
    """Return a row a recording: source, kind, group, samples, rate, steps and Clemson's events.

    A group is a person. For Pebble it is a batch of recordings, and for Bangle.js one recording,
    as neither names its people. A few simulated walks come last.
    ``set_aside`` marks the third that settings are not chosen on.
    """
    rows = [*_clemson(data), *_totals_only(data, "pebble", 25)]
    rows += [*_totals_only(data, "banglejs", 12.5), *_wisdm(data), *_simulated()]
    table = pd.DataFrame(rows)
    table["hours"] = table["samples"].map(len) / table["rate"] / 3600
    table["set_aside"] = table["group"] % 3 == 1
    return table


def _row(source, kind, group, samples, rate, steps, events=None):
    samples = np.ascontiguousarray(samples, dtype=np.float32)
    names = "source", "kind", "group", "samples", "rate", "steps", "events"
    return dict(zip(names, (source, kind, group, samples, rate, steps, events), strict=True))


def _clemson(data):
    totals = pd.read_csv(data / "steps" / "clemson_totals.csv").set_index(["subject", "gait"])
    table = pd.read_parquet(data / "steps" / "clemson_15hz.parquet")
    for (subject, gait), part in table.groupby(["subject", "gait"]):
        marked = (part["event"] != "none").to_numpy()
        # A shuffle counts half, which is about what it adds to the published totals.
        sizes = np.where(part["event"][marked].str.endswith("edge"), 0.5, 1)
        events = np.flatnonzero(marked) / 15, sizes
        steps = totals["steps"][subject, gait]
        yield _row("clemson", gait, int(subject[1:]), part[["x", "y", "z"]], 15, steps, events)


def _totals_only(data, source, rate):
    totals = pd.read_csv(data / "steps" / f"{source}_totals.csv", index_col="recording")
    table = pd.read_parquet(data / "steps" / f"{source}_{rate}hz.parquet")
    for recording, part in table.groupby("recording"):
        steps = totals["steps"][recording]
        group = totals["group"][recording] if "group" in totals else recording
        kind = f"{source} {'walks' if steps else 'no steps'}"
        yield _row(source, kind, group, part[["x", "y", "z"]], rate, steps)


def _wisdm(data):
    for subject, activity, recording in wisdm_recordings(data).itertuples(index=False):
        steps = 0 if activity in ON_THE_SPOT else np.nan
        yield _row("wisdm", activity, subject, recording.acceleration, 20, steps)


def _simulated():
    """Yield perfectly even walks, half with a still arm, as few of the real ones are either."""
    rng = np.random.default_rng(0)
    time = np.arange(30 * 25) / 25
    walking = (time >= 4) & (time < 26)
    for group in range(90):
        cadence = rng.uniform(1.6, 3)
        # The stride, the step and their overtones, along gravity and on two axes across it.
        sizes = rng.random((4, 3)) ** 2 * [
            [0.5, 1.5, 0.5],
            [0, 0.5, 0.3],
            [0.2] * 3,
            [0.4, 0.2, 0.2],
        ]
        sizes *= [1, group % 2, group % 2] * rng.choice([0.1, 1], p=[0.3, 0.7], size=1)
        sizes[1, 0] = 1
        phases = np.pi * cadence * time[:, None, None] * np.c_[1:5] + rng.uniform(0, 7, (4, 3))
        movement = rng.uniform(0.08, 0.3) * cadence * (sizes * np.sin(phases)).sum(axis=1)
        steps = np.arange(4 + 0.5 / cadence, 26, 1 / cadence)
        samples, events = [1, 0, 0] + movement * walking[:, None], (steps, np.ones(len(steps)))
        yield _row("simulated", "simulated", group, samples, 25, len(steps), events)
