"""The folder that ``skaccel summary`` writes."""

import hashlib
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from skaccel import __version__
from skaccel._core.files import PathLike, atomic_path
from skaccel.cli._outputs import check_output, write_table
from skaccel.plotting import _html as html
from skaccel.plotting._index import write_index
from skaccel.plotting._summary import Summary

_SETTINGS, _PAGES = "settings.json", "pages"
_NAMES = ["people.csv", "days.csv", "nights.csv", "index.html", _SETTINGS]
_PAGE_NAME = re.compile(r".*-[0-9a-f]{12}\.html")
_FORMAT = 1


class StudyFolder:
    """Writes the tables, the settings and the pages, over those of an earlier run only."""

    def __init__(self, path: str) -> None:
        self.path = Path(path).expanduser()

    def holds(self, file: Path) -> bool:
        """Tell whether a file is one that an earlier run wrote here."""
        ours = file.name in _NAMES and file.parent.resolve() == self.path.resolve()
        return ours or file.parent.resolve() == (self.path / _PAGES).resolve()

    def prepare(self, inputs: Iterable[Path]) -> None:
        """Make the folder, or raise now if it cannot be written or holds a user's own files."""
        if self.path.exists() and not self.path.is_dir():
            raise ValueError(f"The output {self.path} is a file; name a folder.")
        taken = [name for name in _NAMES if (self.path / name).exists()]
        if taken and not self._is_ours():
            raise ValueError(
                f"{self.path / taken[0]} is not from 'skaccel summary', and would be written over; "
                "choose another output folder."
            )
        (self.path / _PAGES).mkdir(parents=True, exist_ok=True)
        for name in _NAMES:
            check_output(str(self.path / name), inputs)

    def _is_ours(self) -> bool:
        try:
            return "skaccel" in json.loads((self.path / _SETTINGS).read_text("utf-8"))
        except (OSError, ValueError, TypeError):
            return False

    def write_recording_page(
        self, file: PathLike, place: Path, summary: Summary | None, alerts: list[str]
    ) -> str:
        """Write one recording's page, and return its address from the index."""
        # The digest keeps names apart that differ only in folder, case or odd characters.
        digest = hashlib.sha1(os.fsencode(file)).hexdigest()[:12]
        page = f"{_PAGES}/{re.sub(r'[^A-Za-z0-9_-]+', '_', place.name)[:60]}-{digest}.html"
        html.write_page(
            self.path / page,
            place.as_posix(),
            html.tag("p", html.link("All recordings", "../index.html")),
            html.tag("h1", place.as_posix()),
            html.alerts(alerts),
            *(summary.page if summary else ()),
        )
        return page

    def write_settings(
        self, inputs: list[str], reading: dict[str, Any], steps: dict[str, Any]
    ) -> None:
        """Write the version, and every parameter of every step."""
        settings = {"skaccel": __version__, "format": _FORMAT, "inputs": inputs, "reading": reading}
        with atomic_path(self.path / _SETTINGS) as partial:
            partial.write_text(json.dumps(settings | steps, indent=2, default=_describe) + "\n")

    def write_tables(self, **tables: pd.DataFrame) -> None:
        """Write each table as CSV."""
        for name, table in tables.items():
            write_table(table.reset_index(drop=True), str(self.path / f"{name}.csv"))

    def write_index(self, people: pd.DataFrame) -> Path:
        """Write the first page, and remove the pages of recordings that are no longer in it."""
        write_index(self.path / "index.html", people, _SETTINGS)
        current = {self.path / page for page in people["page"]}
        for page in set((self.path / _PAGES).iterdir()) - current:
            if _PAGE_NAME.fullmatch(page.name):
                page.unlink()
        return self.path / "index.html"


def _describe(step: Any) -> dict[str, Any]:
    about = {"class": type(step).__name__, "algorithm_version": step._algorithm_version}
    return about | step.get_params(deep=False)
