from skaccel import ActivityImageEncoder, ActivityImager
from skaccel.datasets import make_minute_counts
from tests.contract.case import HAS_TORCH, Case


def tiny_encoder(**params):
    small = {"n_components": 4, "image_size": (24, 8), "max_epochs": 2, "filters": (4, 4, 4, 4)}
    return ActivityImageEncoder(**small | {"random_state": 0, "verbose": 0} | params)


def weeks():
    return list(make_minute_counts(6, random_state=0)), None


CASES = [
    # The contract is about tables; test_imager.py covers the default, a stack of images.
    Case(ActivityImager().set_output(transform="pandas"), weeks, {"min_wear_minutes": [0, 600]}),
]
if HAS_TORCH:
    CASES += [
        Case(tiny_encoder(), weeks, {"n_components": [2, 3]}),
        Case(tiny_encoder(code="distance", init="pca"), weeks, {"code": ["raw"]}),
    ]
