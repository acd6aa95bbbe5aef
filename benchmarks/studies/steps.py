"""The step counter's errors on people, and on whole data sets, that its weights never saw."""

import numpy as np
import pandas as pd
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

from benchmarks.fitting.step_data import load_recordings
from benchmarks.fitting.steps import fit, make_copies, rescale_movement
from benchmarks.harness import data_folder
from skaccel._core.resampling import resample
from skaccel.gait._steps import steps_between, steps_per_second

WALKS = ["regular", "semiregular", "irregular", "pebble walks", "banglejs walks"]
NO_STEPS = ["pebble no steps", "banglejs no steps"]


def held_out(recordings, copies, tests):
    """Return the recordings of each mask, counted by a model that was fitted on all the others."""
    parts = []
    for test in tests:
        part = recordings[test].assign(model=fit(recordings[~test], copies))
        parts.append(counted(part))
    return pd.concat(parts)


def counted(table):
    seconds = [steps_per_second(row.samples, row.rate, row.model) for row in table.itertuples()]
    return table.assign(seconds=seconds, found=list(map(np.nansum, seconds)))


def errors(table, column="found"):
    """Return the per cent error of the walks, absolute (and signed), and false steps an hour."""
    scores = {}
    for kind, part in table.groupby("kind"):
        if kind in WALKS:
            error = 100 * (part[column] / part["steps"] - 1)
            scores[kind] = f"{error.abs().mean():.1f} ({error.mean():+.1f})"
        elif kind in NO_STEPS:
            scores[kind] = f"{part[column].sum() / part['hours'].sum():.0f}"
    return scores


def sizes(table):
    walks = {kind: str((table["kind"] == kind).sum()) for kind in WALKS}
    return walks | {k: f"{table['hours'][table['kind'] == k].sum():.1f} h" for k in NO_STEPS}


def published(data):
    totals = pd.read_csv(data / "steps" / "clemson_totals.csv").rename(columns={"gait": "kind"})
    return {name: errors(totals, name) for name in totals.columns[3:]}


def slower_and_softer(table):
    """Simulate frail walkers: three quarters of the pace, and half the movement."""
    walks = table[table["kind"].isin(WALKS)]
    soft = [rescale_movement(row.samples, row.rate, 0.5) for row in walks.itertuples()]
    samples = [resample(s, 0.75 * rate, 25) for s, rate in zip(soft, walks["rate"], strict=True)]
    return counted(walks.assign(samples=samples, rate=25))


def single_minutes(table):
    print("\nMean absolute error in single minutes, in steps (a shuffle counts half)")
    for kind, part in table[table["source"] == "clemson"].groupby("kind"):
        misses = []
        for row in part.itertuples():
            edges = np.arange(0, len(row.seconds) + 1, 60)
            true, _ = np.histogram(row.events[0], edges, weights=row.events[1])
            misses.extend(steps_between(row.seconds, edges)[0] - true)
        print(f"  {kind}: {np.abs(misses).mean():.1f}")


def worst_walks(table):
    print("\nThe worst semi-regular walks, with the steps that are marked in their samples")
    part = table[table["kind"] == "semiregular"]
    part = part.assign(
        marked=[sizes.sum() for _, sizes in part["events"]],
        error=100 * (part["found"] / part["steps"] - 1).abs(),
    )
    columns = ["group", "set_aside", "steps", "marked", "found", "error"]
    print(part.nlargest(4, "error")[columns].round().to_string(index=False))


def other_activities(table):
    print("\nWISDM, which has no true counts: steps a minute")
    sums = table[table["source"] == "wisdm"].groupby("kind")[["found", "hours"]].sum()
    print((sums["found"] / sums["hours"] / 60).sort_values().round(1).to_string())


def invariance(recordings):
    print("\nPer cent change in a walk's total, with the shipped weights")
    changes = []
    for row in recordings[recordings["kind"].isin(WALKS)].itertuples():
        at = {
            rate: resample_poly(row.samples, 2 * rate, round(2 * row.rate), padtype="line")
            for rate in (25, 30, 50, 80, 100)
        }
        totals = {f"{rate} Hz": np.nansum(steps_per_second(at[rate], rate)) for rate in at}
        turned = at[25] @ -Rotation.random(random_state=row.Index).as_matrix()
        totals["turned and mirrored"] = np.nansum(steps_per_second(turned, 25))
        changes.append(100 * abs(pd.Series(totals) / totals["25 Hz"] - 1))
    print(pd.DataFrame(changes).drop(columns="25 Hz").agg(["mean", "max"]).round(2).to_string())


def nights_and_days(data):
    print("\nRecordings that had no part in the fit, with the shipped weights")
    day = pd.read_parquet(data / "wrist" / "free_living_21h_30hz.parquet").to_numpy(np.float32)
    steps = steps_per_second(day, 30)
    clock = pd.date_range("2023-04-24 15:02", periods=len(steps), freq="s")
    asleep = pd.Series(steps, clock).between_time("23:14", "04:10")
    print(f"  20.7 h of free living: {steps.sum():.0f}; from 23:14 to 04:10: {asleep.sum():.0f}")
    nights = []
    clinic = pd.read_parquet(data / "sleep" / "ichi14.parquet")
    for _, night in clinic.groupby("night", observed=True):
        samples = (night[["x", "y", "z"]].to_numpy(np.float32) - 128) / 32
        steps = steps_per_second(samples.repeat(night["repeats"], axis=0), 100)
        stages = night["stage"].to_numpy().repeat(night["repeats"])[::100][: len(steps)]
        nights.append(steps[np.isin(stages, [1, 2, 3, 5])])
    totals, hours = list(map(np.sum, nights)), sum(map(len, nights)) / 3600
    print(
        f"  {hours:.0f} h of sleep by polysomnography in {len(nights)} nights: {sum(totals):.0f}, "
        f"at most {max(totals):.0f} a night"
    )


def other_counters_in_nhanes(data):
    print("\nMean daily steps in NHANES 2011-14, unweighted, from Koffman and colleagues' counts")
    people = pd.read_parquet(data / "nhanes" / "activity_summaries_2011_14.parquet")
    print(people.filter(regex="^total_.*steps$").mean().round().to_string())


def main():
    data = data_folder()
    recordings = load_recordings(data)
    copies, group, source = make_copies(recordings), recordings["group"], recordings["source"]
    aside = held_out(recordings, copies, [recordings["set_aside"]])
    folds = held_out(recordings, copies, [group % 5 == fold for fold in range(5)])
    whole = held_out(recordings, copies, [source == s for s in ("clemson", "pebble", "banglejs")])
    no_vehicles = held_out(recordings, copies, [recordings["kind"].isin(NO_STEPS)])
    rows = {
        "size of the third set aside": sizes(aside),
        "the third set aside": errors(aside),
        "size of all": sizes(folds),
        "five folds": errors(folds),
        "data set left out": errors(whole),
        "no real vehicle in the fit": errors(no_vehicles),
        "five folds, simulated frail": errors(slower_and_softer(folds)),
    }
    print("Mean absolute (and signed) per cent error, or false steps an hour")
    print(pd.DataFrame(rows | published(data)).T[WALKS + NO_STEPS].fillna("").to_string())
    single_minutes(folds)
    worst_walks(folds)
    other_activities(folds)
    invariance(recordings)
    nights_and_days(data)
    other_counters_in_nhanes(data)


if __name__ == "__main__":
    main()
