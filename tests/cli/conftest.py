import shutil
from pathlib import Path

import pytest

from skaccel.cli import main
from skaccel.datasets import make_cohort


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    cohort = make_cohort(10, hours=0.1, folder=folder / "raw", random_state=0)
    cohort["recording"] = [f"raw/{Path(path).name}" for path in cohort["recording"]]
    cohort.insert(0, "id", [f"{i:03d}" for i in range(10)])
    cohort["remark"] = "=1+1"
    cohort.to_csv(folder / "cohort.csv", index=False)
    return folder


@pytest.fixture
def run(study, tmp_path, monkeypatch, capsys):
    """Run a command line in a folder that holds a copy of the study."""
    shutil.copytree(study, tmp_path / "study")
    monkeypatch.chdir(tmp_path)

    def run(line, code=0):
        assert main(line.split()) == code, capsys.readouterr().err
        return capsys.readouterr()

    return run
