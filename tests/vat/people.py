"""Small networks, and simulated people for them to learn from."""

import numpy as np
import pandas as pd

from skaccel import ConvTransformerVATRegressor, PerformerVATRegressor
from skaccel.base._steps import object_column

SMALL = {"d_model": 16, "n_heads": 2, "n_blocks": 1, "max_epochs": 2, "base_lr": 0.02}


def performer(**params):
    return PerformerVATRegressor(**SMALL | {"n_random_features": 8} | params)


def convolutional(**params):
    return ConvTransformerVATRegressor(**SMALL | params)


def cohort(n=24, seed=0):
    """People whose target rises with their morning's level, against their evening's."""
    rng = np.random.default_rng(seed)
    level, waist = rng.uniform(-1, 1, n), rng.uniform(70, 120, n)
    sex = rng.choice(["female", "male"], n)
    sign = np.repeat([1, -1], 12)[:, None]
    days = [(rng.normal(size=(rng.integers(1, 5), 24, 3)) + 2 * a * sign) for a in level]
    table = pd.DataFrame({"waist": waist, "days": object_column(days)[:, 0], "sex": sex})
    table.index = [f"p{i}" for i in range(n)]
    return table, 500 + 200 * level + 6 * (waist - 95) + 150 * (sex == "male")


TABLE, Y = cohort()
