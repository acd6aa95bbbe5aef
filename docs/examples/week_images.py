"""Cluster simulated weeks by their images, and relate the clusters to a simulated marker."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline

from skaccel import ActivityImageEncoder, DailyPatternClusterer, MovementBehaviorFeatures
from skaccel.datasets import make_minute_counts
from skaccel.plotting import AdjustedMeansDisplay, WeeklyProfileDisplay
from skaccel.stats import compare_profiles, profile_associations

counts = make_minute_counts(40, random_state=0)
behavior = MovementBehaviorFeatures().set_output(transform="pandas").transform(counts)
active_minutes = behavior["light_minutes"] + behavior["mvpa_minutes"]

rng = np.random.default_rng(0)
people = pd.DataFrame({"age": rng.uniform(20, 65, 40), "sex": rng.choice(["F", "M"], 40)})
insulin = np.exp(4 + 0.01 * people["age"] - 0.001 * active_minutes + rng.normal(0, 0.15, 40))

# Far smaller than the defaults, so that it trains in seconds.
encoder = ActivityImageEncoder(
    n_components=8,
    image_size=(84, 4),
    max_epochs=20,
    batch_size=8,
    random_state=0,
    learning_rate=0.005,
    filters=(16, 16),
    kernel_sizes=(3, 3),
    code="distance",
    init="pca",
)
model = make_pipeline(encoder, DailyPatternClusterer(4, random_state=0))
profiles = model.fit_predict(counts, dailypatternclusterer__activity=active_minutes)

print(compare_profiles(behavior["mvpa_minutes"], profiles, people).pairs)
associations = profile_associations({"Insulin (pmol/L)": insulin}, profiles, people)
print(associations[["profile", "mean", "effect", "p_value", "covariates"]])

WeeklyProfileDisplay.from_predictions(counts, profiles)
AdjustedMeansDisplay.from_results(associations)
plt.show()
