import numpy as np
import pytest

from skaccel import Recording
from skaccel.datasets import make_recording
from skaccel.stats import quality_table
from skaccel.stats._checkup import check_up


def test_hours_days_and_inclusion_rules():
    # Monday noon to Friday noon, with 2 h of gait a day.
    recording = make_recording(96, sample_rate=10, random_state=0)
    hour = 36_000
    recording.acceleration[: 3 * hour] = np.nan  # Monday keeps 9 h
    recording.acceleration[36 * hour : 60 * hour] = [0, 0, 1]  # Wednesday on a table
    table = quality_table([recording, "gone.csv"])
    row = table.iloc[0]
    assert (row["hours"], row["recorded_hours"]) == (96, 93)
    assert 23 <= row["non_wear_hours"] <= 24  # up to half an hour at each end goes unnoticed
    assert 20 < row["sleep_hours"] <= 24  # four nights of 8 h, less Wednesday's 7 h and 1 h
    assert row["gait_hours"] == pytest.approx(2 * 45 / 16, abs=0.4)
    assert (row["recorded_days"], row["valid_days"]) == (4, 3)
    assert table.filter(like="meets_").to_numpy().tolist() == [[True, True, False], [False] * 3]
    assert list(table["error"].notna()) == [False, True]


@pytest.mark.parametrize(
    ("start", "hours"), [("2024-03-30", [24, 23, 2]), ("2024-10-26", [24, 25])]
)
def test_days_follow_the_local_calendar(start, hours):
    samples = np.tile([0, 0, 1], (49 * 3600 * 2, 1))
    days = check_up(Recording(samples, 2, start, timezone="Europe/London")).days()
    assert list(days["recorded"] / 60) == hours


@pytest.mark.parametrize(("rule", "hours"), [("2013", 5), ("2023", 6)])
def test_a_device_on_a_table_does_not_sleep(rule, hours):
    noise = np.repeat([0.2, 0.003, 0.2], [3 * 36_000, 6 * 36_000, 3 * 36_000])
    samples = np.random.default_rng(0).normal([0, 0, 1], noise[:, None])
    row = quality_table([Recording(samples, 10, "2024-03-04 21:00")], non_wear_rule=rule).iloc[0]
    assert (row["non_wear_hours"], row["sleep_hours"]) == (hours, 0)
