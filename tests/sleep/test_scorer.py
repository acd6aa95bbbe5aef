import numpy as np
import pandas as pd
import pytest

from skaccel import Epochs, SleepScorer, read_epochs
from skaccel.exceptions import DataQualityWarning, EmptyRowWarning

pytestmark = pytest.mark.filterwarnings("error")
NIGHT = np.repeat([900.0, 0, 900], [60, 400, 60])


def scores(row, *args, **params):
    return SleepScorer(*args, **params).transform([row])[0, 0].channels["asleep"]


@pytest.mark.parametrize("method", ["sadeh", "cole-kripke"])
def test_every_minute_is_actilife_s(data, method):
    expected = pd.read_csv(data / "sleep/day01-scores.csv")[method] == "S"
    with pytest.warns(DataQualityWarning, match="worn on the ankle"):
        found = scores(data / "reference/wear/day01.agd", method)
    np.testing.assert_array_equal(found[::6], expected)


@pytest.mark.parametrize(("language", "n_scored"), [("eng", 20_156), ("fr", 11_552)])
def test_every_epoch_is_actiware_s(data, language, n_scored):
    epochs = read_epochs(data / f"devices/pyActigraphy/test_sample_rpx_{language}.csv")
    assert (scores(epochs, "oakley") == epochs.channels["asleep"]).sum() == n_scored
    assert (~np.isnan(epochs.channels["asleep"])).sum() == n_scored


def test_periods_are_actilife_s_under_three_settings(data):
    settings = ["n_bedtime_start", "n_wake_time_end", "min_sleep_period", "min_nonzero_epochs"]
    names = ["onset_minutes", "wake_minutes", "min_period_minutes", "min_nonzero_epochs"]
    groups = pd.read_csv(data / "sleep/day01-periods.csv").groupby(settings)
    assert len(groups) == 3
    for values, expected in groups:
        scorer = SleepScorer(**dict(zip(names, values, strict=True)))
        with pytest.warns(DataQualityWarning, match="worn on the ankle"):
            table = scorer.period_table([data / "reference/wear/day01.agd"])
        assert table["onset"].dt.strftime("%Y-%m-%dT%H:%M:%SZ").tolist() == list(expected["onset"])
        np.testing.assert_array_equal(
            table.loc[:, "period_minutes":"awakenings"],
            expected[["duration", "total_sleep_time", "wake_after_onset", "nb_awakenings"]],
        )


def test_oakley_s_threshold_is_still_sleep():
    counts = np.zeros(900)
    counts[[100, 200, 300]] = 20, 21, 201
    found = scores(Epochs(counts, 30), "oakley", keep_unfinished=True)
    assert np.flatnonzero(found == 0).tolist() == [200, *range(298, 303)]


def test_a_period_that_the_end_cuts_short_is_kept_on_request():
    with pytest.warns(EmptyRowWarning, match="no sleep period"):
        assert SleepScorer().period_table([NIGHT[:400]]).empty
    table = SleepScorer(keep_unfinished=True).period_table([NIGHT[:400]])
    assert table["wake"].item() == pd.Timestamp("2001-01-01 06:40")


def test_missing_and_unworn_epochs_are_not_sleep():
    counts, wear = NIGHT.copy(), np.arange(520) != 200
    counts[100] = np.nan
    assert np.flatnonzero(np.isnan(scores(Epochs(counts, wear=wear)))).tolist() == [100, 200]


def test_other_units_epochs_and_devices_are_named():
    with pytest.raises(ValueError, match="scores counts, and the epochs are in enmo"):
        scores(Epochs(NIGHT, unit="enmo"))
    with pytest.raises(ValueError, match="add up to 60 s; got 120 s"):
        scores(Epochs(NIGHT, 120))
    with pytest.warns(DataQualityWarning, match="another device"):
        scores(Epochs(NIGHT, info={"device": "Actiwatch 2"}))
