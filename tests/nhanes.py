"""The real NHANES 2005-06 hip counts and three wrists of 2013-14, for tests and benchmarks."""

import pandas as pd

from skaccel import Epochs

SUNDAY = pd.Timestamp("2006-01-01")  # the survey gives weekdays, not dates


def nhanes_counts(data, n_people=None, subjects=None):
    """Return the weeks of everyone, the first `n_people` or some `subjects`, as Epochs by SEQN.

    Nobody is left out; ``info`` holds the CDC's flags, PAXSTAT and PAXCAL.
    """
    path = data / "nhanes" / "counts_2005_06.parquet"
    if n_people is not None:
        subjects = pd.read_parquet(path, columns=["SEQN"])["SEQN"].unique()[:n_people]
    filters = None if subjects is None else [("SEQN", "in", subjects.tolist())]
    days = pd.read_parquet(path, filters=filters)
    weeks = days.loc[:, "MIN1":"MIN1440"].to_numpy().reshape(-1, 7 * 1440)
    people = days.loc[days["DAY"] == 1, ["SEQN", "WEEKDAY", "PAXSTAT", "PAXCAL"]]
    epochs = [
        Epochs(
            week,
            start=SUNDAY + pd.Timedelta(days=person.WEEKDAY - 1),
            subject=person.SEQN,
            info={"PAXSTAT": person.PAXSTAT, "PAXCAL": person.PAXCAL},
        )
        for week, person in zip(weeks, people.itertuples(), strict=True)
    ]
    return pd.Series(epochs, index=pd.Index(people["SEQN"], dtype="int64"), name="epochs")


def authors_decay_profiles(data):
    """Return the profile that Phillips et al.'s own functions give 609 people, by SEQN."""
    return pd.read_csv(data / "reference" / "decay_profiles.csv", index_col="SEQN")["profile"]


def nhanes_mims(data):
    """Return three people's x-axis MIMS, which Phillips et al. model, as Epochs by SEQN."""
    people = {}
    for path in sorted((data / "nhanes" / "paxmin_h").glob("*.csv.gz")):
        table = pd.read_csv(path)
        subject, weekday = int(table["SEQN"][0]), int(table["PAXDAYWM"][0].strip("b'"))
        until_midnight = (table["PAXDAYM"] == table["PAXDAYM"][0]).sum()
        start = SUNDAY + pd.Timedelta(days=weekday, minutes=-until_midnight)
        values = table["PAXMXM"].where(table["PAXMXM"] >= 0)
        people[subject] = Epochs(values, start=start, unit="mims", subject=subject)
    return pd.Series(people, name="epochs")


def nhanes_ages(data):
    """Return each participant's age in years, by SEQN."""
    return pd.read_csv(data / "nhanes" / "tables" / "DEMO_D.csv.xz", index_col="SEQN")["RIDAGEYR"]
