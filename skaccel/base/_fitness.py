"""Warn where a method does not suit a recording: another body site, or an unknown clock."""

import re
from typing import Any

from skaccel._core.scope import note_quality

# In the info of epochs that came as a bare array, which begins on Monday 00:00 by definition.
FROM_MONDAY = "from_monday"
_SITES = {"wrist": "wrist", "hip": "hip|waist"}


def worn_on(info: dict[str, Any]) -> str | None:
    """Return "wrist" or "hip" if the file says that the device was worn there."""
    location = str(info.get("location") or "").lower()
    return next((site for site, words in _SITES.items() if re.search(words, location)), None)


def check_site(series: Any, site: str, method: str) -> None:
    """Warn if a `method` that was made for one `site` meets a series from the other."""
    found = worn_on(series.info)
    if found not in (None, site):
        note_quality(f"{method}: made for the {site}, but the file says it was worn on the {found}")


def check_clock(series: Any) -> None:
    """Warn, for a step that gives clock times, if a series has no start."""
    if series.start is None and not series.info.get(FROM_MONDAY):
        note_quality("no start time, so clock times are counted as if it began on Monday 00:00")
