"""The steps that ``--calibrate`` and ``--mask-non-wear`` put before the features."""

from argparse import Namespace
from typing import Any

from sklearn.pipeline import make_pipeline

from skaccel.preprocessing import GravityCalibrator, NonWearMasker


def cleaning_step(args: Namespace) -> Any:
    """Return the step from a recording to a cleaner one, or None if no flag asks for one."""
    wanted = {GravityCalibrator: args.calibrate, NonWearMasker: args.mask_non_wear}
    steps = [step() for step, on in wanted.items() if on]
    return make_pipeline(*steps) if steps else None
