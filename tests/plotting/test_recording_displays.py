import base64
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from sklearn.dummy import DummyRegressor

from skaccel import (
    Epochs,
    Frames,
    GaitFrameDetector,
    Recording,
    TDEEigenTransformer,
    TimelineBuilder,
)
from skaccel.datasets import make_recording
from skaccel.plotting import (
    ActogramDisplay,
    AgreementDisplay,
    EigenspectrumDisplay,
    FramesDisplay,
    write_report,
)

RECORDING = make_recording(0.5, start="2024-03-04 22:45", random_state=0)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_the_marked_peak_lies_on_the_drawn_autocorrelation():
    display = FramesDisplay.from_estimator(GaitFrameDetector(), RECORDING)
    _, curve, peak = display.axes_[2].lines
    lag, height = peak.get_xydata()[0]
    assert np.interp(lag, *curve.get_data()) == pytest.approx(height)


@pytest.mark.parametrize(
    ("start", "zone", "labels"),
    [
        ("2024-03-04 23:49:20.5", None, ["00:00:00", "00:01:00", "00:02:00", "00:03:00"]),
        ("2024-03-31 00:48:20", "Europe/London", ["00:59:00", "02:00:00", "02:01:00", "02:02:00"]),
    ],
)
def test_frames_open_on_their_longest_run_by_the_clock(start, zone, labels):
    recording = Recording(RECORDING.acceleration, 80, start, timezone=zone)
    frames = Frames(recording, 80 * np.array([10, 15, 600, 605, 610, 1500]))
    top, single, _ = FramesDisplay(frames).plot().axes_
    assert [(patch.get_x(), patch.get_width()) for patch in top.patches] == [(600, 15)]
    assert single.lines[0].get_xdata()[0] == 605
    assert [label.get_text() for label in top.get_xticklabels()] == labels


def test_frames_without_a_start_time_are_shown_in_seconds():
    display = FramesDisplay.from_estimator(GaitFrameDetector(), RECORDING.acceleration)
    assert display.axes_[0].get_xlabel() == "Time (s)"


def test_a_stretch_without_frames_is_still_drawn():
    display = FramesDisplay.from_estimator(GaitFrameDetector(), RECORDING, start_seconds=1500)
    assert display.axes_[0].get_title().startswith("0 gait frames")
    with pytest.raises(ValueError, match="past the end"):
        FramesDisplay(display.frames, start_seconds=1e5).plot()


def test_eigenspectra_are_medians_over_frames():
    frames, tde = GaitFrameDetector().transform([RECORDING]), TDEEigenTransformer()
    line = EigenspectrumDisplay.from_estimator(tde, frames).ax_.lines[2]
    np.testing.assert_allclose(
        line.get_ydata(), tde.frame_table(frames).filter(like="scale3").median()
    )


def test_bland_altman_limits():
    model = DummyRegressor(strategy="constant", constant=5).fit([[0]], [0])
    display = AgreementDisplay.from_estimator(model, np.zeros((4, 1)), [1, 3, 5, np.nan])
    assert (display.bias_, *display.limits_) == pytest.approx((2, 2 - 3.92, 2 + 3.92))


def test_the_actogram_follows_the_local_clock():
    samples = np.tile([0.0, 0, 1], (4 * 3600, 1))
    samples[3 * 3600 :] = np.nan
    display = ActogramDisplay.from_recording(
        Recording(samples, 1, "2024-03-30 23:00", timezone="Europe/London")
    )
    assert [label.get_text() for label in display.ax_.get_yticklabels()] == [
        "Sat 30 Mar",
        "Sun 31 Mar",
    ]
    assert display.minutes.query("gap == 1").index[0].hour == 3


@pytest.mark.parametrize("seconds", [30, 120])
def test_the_actogram_of_a_timeline_shows_each_night(seconds):
    asleep = np.repeat([0, 1, 0], np.array([11, 8, 5]) * 3600 // seconds)
    epochs = Epochs(
        np.full(len(asleep), seconds), seconds, "2024-03-04 12:00", channels={"asleep": asleep}
    )
    display = ActogramDisplay.from_timeline(TimelineBuilder().transform([epochs])[0, 0])
    assert (display.minutes["counts"] == 60).all()
    _sleep, _gaps, nights, *_ = display.ax_.collections
    assert [tuple(path.get_extents().intervalx) for path in nights.get_paths()] == [
        (23, 24),
        (0, 7),
    ]


@pytest.mark.parametrize("samples", [RECORDING.acceleration, np.full((9, 3), np.nan), [[0, 0, 1]]])
def test_the_report_stands_alone_and_escapes_text(samples, tmp_path):
    markup = "<script>$x</script>"
    info = {"path": "<b>.csv", "device": markup, "serial": markup, "repairs": [markup]}
    write_report(Recording(samples, 80, subject=markup, info=info), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "<b>" not in page
    assert page.count("&lt;script&gt;$x") == 4
    [source] = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert base64.b64decode(source.removeprefix("data:image/png;base64,")).startswith(b"\x89PNG")
