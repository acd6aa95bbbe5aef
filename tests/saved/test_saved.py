"""Models that each release saved must open, and predict what they did then."""

import json
import lzma
import pickle
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest

from skaccel import GaitFrameDetector, make_vat_ridge
from skaccel.base import _estimator
from skaccel.exceptions import CacheWarning
from tests.contract.discovery import public_estimators
from tests.saved import inputs
from tests.saved.save import output

pytestmark = pytest.mark.filterwarnings(
    "ignore::skaccel.exceptions.EmptyRowWarning", "ignore::skaccel.exceptions.DataQualityWarning"
)
FOLDER = Path(__file__).parent
SAVED = sorted(FOLDER.glob("*/*.joblib"))


def load(path):
    old_pandas = int(pd.__version__.split(".")[0]) < 3
    if (
        old_pandas
        and path.parent.name == "0.1.0"
        and b"pandas" in lzma.decompress(path.read_bytes())
    ):
        pytest.skip("0.1 pickled its tables with pandas 3, which pandas 2 cannot open")
    return joblib.load(path)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_saved_model_predicts_what_it_did(path):
    entry = json.loads(path.with_name("expected.json").read_text())[path.stem]
    found = output(load(path), getattr(inputs, entry["input"])())
    expected = np.array(entry["output"])
    if expected.dtype.kind == "f":  # processors round float32 differently
        np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-6)
    else:
        assert found.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("name", "table"), [("conv_transformer", "history_"), ("best_pair", "cv_results_")]
)
def test_tables_of_the_first_release_open_and_are_saved_again_without_pandas(name, table):
    model = load(FOLDER / "0.1.0" / f"{name}.joblib")
    model = model[-1] if hasattr(model, "steps") else model
    saved = pickle.dumps(model)
    assert b"pandas" not in saved
    pd.testing.assert_frame_equal(getattr(pickle.loads(saved), table), getattr(model, table))


def test_every_estimator_is_in_a_saved_model():
    saved = b"".join(lzma.decompress(path.read_bytes()) for path in SAVED)
    assert [cls for cls in public_estimators() if cls.__name__.encode() not in saved] == []


def test_a_parameter_added_since_takes_its_default():
    old = GaitFrameDetector(0.2)
    del old.min_height
    assert pickle.loads(pickle.dumps(old)).get_params() == GaitFrameDetector(0.2).get_params()


def test_a_model_from_a_newer_format_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_estimator, "STATE_VERSION", 2)
        saved = pickle.dumps(GaitFrameDetector())
    with pytest.raises(ValueError, match=r"format 2.*Upgrade"):
        pickle.loads(saved)


def test_a_model_does_not_need_its_cache_folder(tmp_path):
    X, home = inputs.cohort(), tmp_path / "home"
    model = make_vat_ridge(memory=home / "cache").fit(X, inputs.TARGET)
    expected, saved = model.predict(X), pickle.dumps(model)
    home.rename(tmp_path / "gone")
    home.touch()  # the folder cannot even be made again
    with pytest.warns(CacheWarning):
        np.testing.assert_array_equal(pickle.loads(saved).predict(X), expected)
