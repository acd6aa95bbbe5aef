"""A simulated recording to days and nights. It writes the README's actogram.png."""

import numpy as np

from skaccel import ActivityDayFeatures, SleepNightFeatures, TimelineBuilder
from skaccel.datasets import make_recording
from skaccel.plotting import ActogramDisplay

RATE = 20
HOUR = 3600 * RATE

recording = make_recording(72, RATE, start="2024-03-04 00:00", sway_degrees=5, random_state=3)
recording.acceleration[37 * HOUR : 39 * HOUR] = [0, 0, 1]  # left on a table
recording.acceleration[65 * HOUR : 67 * HOUR] = np.nan  # on the charger

timelines = TimelineBuilder().transform([recording])
print(ActivityDayFeatures().day_table(timelines)[["valid", "enmo_mean", "mvpa_minutes", "steps"]])
print(SleepNightFeatures().night_table(timelines)[["valid", "onset", "wake", "sleep_hours"]])
ActogramDisplay.from_timeline(timelines[0, 0]).figure_.savefig("actogram.png", dpi=120)
