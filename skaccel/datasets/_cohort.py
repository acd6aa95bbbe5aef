"""A simulated cohort with recordings, covariates and VAT."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state

from skaccel._core.files import PathLike
from skaccel._core.params import RANDOM_STATE
from skaccel._core.public import public
from skaccel.base import POSITIVE, integer
from skaccel.containers._recording import deferred
from skaccel.datasets._recording import WAKING_HOUR, make_recording
from skaccel.io import write_recording


@public
def make_cohort(
    n_subjects: int = 100,
    hours: float = 6,
    sample_rate: float = 80,
    *,
    sway_degrees: float = 0,
    folder: PathLike | None = None,
    random_state: int | np.random.RandomState | None = None,
) -> pd.DataFrame:
    """Simulate a cohort whose visceral fat depends on both movement and covariates.

    The link is invented: scores on this cohort show that a pipeline works, and say nothing about
    real people.

    Parameters
    ----------
    n_subjects : int, default=100
        The number of people.
    hours : float, default=6
        The length of each recording. Half of it, up to the whole night, lies before waking, so
        five hours hold both a sleep bout and gait.
    sample_rate : float, default=80
        Samples a second.
    sway_degrees : float, default=0
        As in `make_recording`. Days and nights need about 5.
    folder : path, optional
        Write the recordings there as Parquet, and list their paths. By default the table holds
        unloaded recordings, which are simulated whenever they are used and take no memory.
    random_state : int, RandomState or None
        The seed.

    Returns
    -------
    pandas.DataFrame
        Columns ``recording``, ``age`` (years), ``sex`` ("female" or "male"), ``height`` (cm),
        ``weight`` (kg), ``bmi``, ``waist`` (cm) and ``vat`` (g).

    Examples
    --------
    >>> from skaccel.datasets import make_cohort
    >>> list(make_cohort(5, random_state=0))
    ['recording', 'age', 'sex', 'height', 'weight', 'bmi', 'waist', 'vat']
    """
    integer(least=1).check("n_subjects", n_subjects)
    POSITIVE.check("hours", hours)
    POSITIVE.check("sample_rate", sample_rate)
    RANDOM_STATE.check("random_state", random_state)
    rng = check_random_state(random_state)
    people = _make_people(n_subjects, rng)

    start = pd.Timestamp("2024-03-05") + pd.Timedelta(hours=WAKING_HOUR - min(hours / 2, 8))
    recordings: list[object] = []
    for subject, vigor in enumerate(people.pop("vigor")):
        shared = {"sample_rate": sample_rate, "start": start.round("s"), "subject": subject}
        source = partial(
            make_recording,
            hours,
            vigor=vigor,
            walking_share=0.125 * np.exp(0.1 * vigor + rng.normal(0, 0.2)),
            sway_degrees=sway_degrees,
            random_state=rng.randint(2**31),
            **shared,
        )
        if folder is None:
            n_samples = round(hours * 3600 * sample_rate)
            recordings.append(deferred(source, n_samples, info={"simulated": True}, **shared))
        else:
            path = Path(folder).expanduser() / f"subject_{subject:04d}.parquet"
            path.parent.mkdir(parents=True, exist_ok=True)
            write_recording(source(), path)
            recordings.append(str(path))
    people.insert(0, "recording", recordings)
    return people


def _make_people(n: int, rng: np.random.RandomState) -> pd.DataFrame:
    """Draw adults with about the means and spreads of Williamson et al.'s Table I."""
    age = rng.randint(20, 60, n)
    male = rng.rand(n) < 0.5
    height = np.where(male, 175.1, 161.8) + rng.normal(0, 7.2, n)
    bmi = 28.2 * np.exp(rng.normal(0, 0.2, n))
    waist = 97 + 2.3 * (bmi - 28.9) + 4 * (male - 0.5) + 0.15 * (age - 40) + rng.normal(0, 5, n)
    z_age, z_waist = (age - 40) / 11.5, (waist - 97) / 15
    vigor = np.clip(-0.3 * z_age - 0.4 * z_waist + rng.normal(0, 0.85, n), -3, 3)
    fat = 0.11 * z_age + 0.22 * z_waist + 0.05 * male - 0.27 * vigor + rng.normal(0, 0.12, n)
    columns = {
        "age": age,
        "sex": np.where(male, "male", "female"),
        "height": height,
        "weight": bmi * (height / 100) ** 2,
        "bmi": bmi,
        "waist": waist,
        "vat": 430 * np.exp(fat),
    }
    return pd.DataFrame(columns).round(1).assign(vigor=vigor)
