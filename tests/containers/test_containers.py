import pickle

import numpy as np
import pandas as pd
import pytest

from skaccel import Epochs, Frames, Recording, read_recording, write_recording
from skaccel.datasets import make_recording


def test_units_are_converted_and_float32_in_g_is_not_copied():
    samples = np.ones((5, 3), dtype=np.float32)
    assert Recording(samples, 80).acceleration is samples
    np.testing.assert_allclose(Recording(samples * 9.80665, 80, unit="m/s2").acceleration, 1)
    np.testing.assert_allclose(Recording(samples * 500, 80, unit="mg").acceleration, 0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.zeros((3, 9)), 80), "transposed"),
        ((np.zeros(9), 80), "looks like epochs"),
        ((np.zeros((9, 4)), 80), r"\(9, 4\)"),
        (([[0, 0, 1], [0, np.inf, 1]], 80), "Sample 1 is infinite"),
        (([["a", "b", "c"]], 80), "numbers"),
        ((np.zeros((9, 3)), 0), "sample_rate.*0"),
        ((np.zeros((9, 3)), 80, None, None, "mph"), "unit.*mph"),
    ],
)
def test_bad_recordings(arguments, message):
    with pytest.raises(ValueError, match=message):
        Recording(*arguments)


def test_an_unloaded_recording_is_small_and_reads_again(tmp_path):
    original = make_recording(0.1, random_state=0)
    write_recording(original, tmp_path / "a.parquet")
    saved = pickle.dumps(read_recording(tmp_path / "a.parquet").unload())
    assert len(saved) < 3000
    assert len(pickle.loads(saved)) == len(original)
    np.testing.assert_array_equal(pickle.loads(saved).acceleration, original.acceleration)

    write_recording(make_recording(0.2, random_state=1), tmp_path / "a.parquet")
    with pytest.raises(ValueError, match="has changed"):
        pickle.loads(saved).to_frame()


def test_samples_that_no_file_holds_are_never_dropped():
    assert Recording(np.ones((4, 3)), 80).unload().acceleration.sum() == 12


def test_epochs_sum_or_average_and_carry_gaps_and_wear():
    values, wear = [1, 2, np.nan, 4, 5, 6, 7], [1, 1, 1, 1, 0, 1, 1]
    minutes = Epochs(values, 30, wear=wear).aggregate(60)
    np.testing.assert_array_equal(minutes.values, [3, np.nan, 11])
    assert list(minutes.wear) == [True, True, False]
    assert Epochs(values, 30, unit="enmo").aggregate(60).values[0] == 1.5
    for length in 45, 10:
        with pytest.raises(ValueError, match="cannot be combined"):
            Epochs(values, 30).aggregate(length)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": np.zeros((9, 3))}, "raw data"),
        ({"values": [1, np.inf]}, "infinite"),
        ({"values": [1, 2], "wear": [True]}, "one flag for each"),
        ({"values": [1, 2], "wear": [1, 3]}, "True and False"),
        ({"values": [1, 2], "unit": "lux"}, "unit.*lux"),
    ],
)
def test_bad_epochs(options, message):
    with pytest.raises(ValueError, match=message):
        Epochs(**options)


def test_frames_point_into_their_recording():
    recording = make_recording(0.01, random_state=0)
    frames = Frames(recording, [80, 2480], kind="gait")
    np.testing.assert_array_equal(frames.to_array()[1], recording.acceleration[2480:])
    assert frames.to_frame()["time"][0] == pd.Timestamp("2024-03-04 12:00:01")
    assert repr(frames) == "<Frames: 2 × 5 s of gait, 10 s>"
    with pytest.raises(ValueError, match="2481 lies outside"):
        Frames(recording, [2481])


def test_channels_follow_their_epochs():
    channels = {"steps": [1, 2, 3, np.nan], "asleep": [0, 1, 1, 1]}
    minutes = Epochs([0, 1, 2, 3], 30, channels=channels).aggregate(60)
    np.testing.assert_array_equal(minutes.channels["steps"], [3, np.nan])
    np.testing.assert_array_equal(minutes.channels["asleep"], [0.5, 1])
    with pytest.raises(ValueError, match="'steps' must have a value for each of 2 epochs; got 1"):
        Epochs([0, 1], channels={"steps": [1]})


def test_epochs_that_were_stored_without_channels_open():
    stored = Epochs([1, 2], 30, unit="steps")
    del stored.channels
    assert pickle.loads(pickle.dumps(stored)).aggregate(60).values == [3]
