from pathlib import Path

import pandas as pd
import pytest

from skaccel.cli._inputs import find_files, locate_recordings


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in (
        "a/1.cwa.gz",
        "a/2.AWD",
        "b/1.cwa.gz",
        "b/3.mtn",
        "b/4.dat",
        "[1].csv",
        "out/5.csv",
    ):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()


def found(*inputs, epochs=False):
    return {p.as_posix(): q.as_posix() for p, q in find_files(list(inputs), "out", epochs).items()}


def test_folders_hold_epoch_files_too(folder):
    assert list(found("a", "b")) == ["a/1.cwa.gz", "b/1.cwa.gz"]
    assert len(found("a", "b", epochs=True)) == 5


def test_wildcards(folder):
    assert found("*/1.*") == {"a/1.cwa.gz": "a/1.cwa.gz", "b/1.cwa.gz": "b/1.cwa.gz"}
    assert found("a/?.AWD", "[1].csv") == {"a/2.AWD": "2.AWD", "[1].csv": "[1].csv"}
    assert list(found("**/*.csv")) == ["[1].csv"]
    assert found("?") == found("*/1.*")
    with pytest.raises(FileNotFoundError, match=r"\*\.gt3x"):
        found("*.gt3x")


@pytest.mark.parametrize("n_missing", [1, 1100])
def test_a_cohort_whose_files_are_all_missing(folder, n_missing):
    cohort = pd.DataFrame(
        {"recording": [*map("{}.cwa".format, range(n_missing)), None, r"a\2.AWD"]}
    )
    assert Path(locate_recordings(cohort, "c.csv")["recording"].iloc[-1]).exists()
    with pytest.raises(FileNotFoundError, match=r"None of the .* files.*0\.cwa.*own folder"):
        locate_recordings(cohort, "b/c.csv")
