"""One self-contained HTML page for checking a recording by eye."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from skaccel import __version__
from skaccel._core.files import PathLike, atomic_path
from skaccel._core.public import public
from skaccel._core.scope import row_scope
from skaccel.base._gate import as_recording
from skaccel.containers import Recording
from skaccel.plotting._actogram import ActogramDisplay
from skaccel.stats._checkup import VALID_DAY_MINUTES, Checkup, check_up
from skaccel.stats._quality import quality_measures

_DAY_COLUMNS = {
    "recorded": "Recorded (h)",
    "worn": "Worn (h)",
    "sleep": "Sleep (h)",
    "gait": "Gait (h)",
}


@public
def write_report(recording: Any, path: PathLike, *, sample_rate: float = 80) -> None:
    """Write one HTML page for checking a recording by eye.

    It has an actogram with gait, sleep, gaps and non-wear, a table of days, the papers' inclusion
    rules, the calibration, and any repairs. It has no script, and loads nothing from elsewhere.

    Parameters
    ----------
    recording : path, Recording, array or DataFrame
        One raw recording.
    path : str or path-like
        The page to write.
    sample_rate : float, default=80
        The rate of a bare array.

    Examples
    --------
    >>> import tempfile
    >>> from skaccel.datasets import make_recording
    >>> from skaccel.plotting import write_report
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report(make_recording(hours=1, random_state=0), f"{folder}/report.html")
    """
    with row_scope():  # the page lists the repairs
        recording = as_recording(recording, sample_rate)
        checkup = check_up(recording)
    repairs = "".join(f"<li>{escape(str(text))}</li>" for text in recording.info.get("repairs", ()))
    template = Template(files(__package__).joinpath("_report.html").read_text(encoding="utf-8"))
    page = template.substitute(
        name=escape(Path(recording.info.get("path", "Recording")).name),
        repairs=f'<ul class="repairs">{repairs}</ul>' if repairs else "",
        actogram=_actogram(checkup),
        days=_days(checkup),
        facts=_facts(recording, checkup),
        inclusion=_inclusion(checkup),
        calibration=_calibration(checkup.line.info["calibration"]),
        version=__version__,
    )
    with atomic_path(path) as partial:
        partial.write_text(page, encoding="utf-8", errors="replace")


def _actogram(checkup: Checkup) -> str:
    display = ActogramDisplay._from_checkup(checkup)
    figure = Figure(figsize=display._size(), layout="constrained")  # no window, so no pyplot
    display.plot(figure.subplots())
    figure.savefig(image := io.BytesIO(), format="png", dpi=200, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()


def _days(checkup: Checkup) -> str:
    rows = [
        [
            f"Day {number}" if checkup.line.start is None else f"{date:%a %Y-%m-%d}",
            *(f"{day[kind] / 60:.1f}" for kind in _DAY_COLUMNS),
            "–" if np.isnan(day["enmo"]) else f"{day['enmo']:.1f}",
            _yes_no(day["worn"] >= VALID_DAY_MINUTES),
        ]
        for number, (date, day) in enumerate(checkup.days().iterrows(), 1)
    ]
    return _table(rows, ["Day", *_DAY_COLUMNS.values(), "Mean ENMO (mg)", "Valid"])


def _facts(recording: Recording, checkup: Checkup) -> str:
    info = recording.info
    facts = {
        "Data": "simulated" if info.get("simulated") else None,
        "Subject": recording.subject,
        "Device": info.get("device"),
        "Serial number": info.get("serial"),
        "Format": info.get("format"),
        "Start": "unknown"
        if checkup.line.start is None
        else f"{checkup.line.start:%Y-%m-%d %H:%M:%S %Z}",
        "Sample rate": f"{recording.sample_rate:g} Hz",
        "Length": f"{checkup.seconds / 3600:.2f} h",
        "Gaps": f"{max(checkup.seconds / 3600 - checkup.hours['recorded'], 0):.2f} h",
        "Non-wear": f"{checkup.hours['non_wear']:.2f} h",
        "Idle sleep mode": f"{checkup.hours['idle_sleep']:.2f} h",
    }
    return _table((name, value) for name, value in facts.items() if value is not None)


def _inclusion(checkup: Checkup) -> str:
    found = quality_measures(checkup)
    rules = [
        ("Williamson: 3 h of gait", f"{found['gait_hours']:.1f} h", "meets_williamson"),
        ("Phillips: 3 days of 10 h recorded", found["recorded_days"], "meets_phillips"),
        ("Farrahi: 4 days of 10 h worn", found["valid_days"], "meets_farrahi"),
    ]
    rows = [(rule, value, _yes_no(found[name])) for rule, value, name in rules]
    return _table(rows, ["Rule", "Found", "Met"])


def _calibration(fit: dict[str, Any]) -> str:
    rows = [("Still windows", fit["n_windows"])]
    if fit["error_before"] is not None:
        rows.append(("Error as recorded", f"{1000 * fit['error_before']:.1f} mg"))
    if not fit["applied"]:
        return _table([*rows, ("No correction", fit["reason"])])
    rows += [
        ("Error if calibrated", f"{1000 * fit['error_after']:.1f} mg"),
        ("Gain x, y, z", ", ".join(f"{gain:.3f}" for gain in fit["gain"])),
        ("Offset x, y, z", ", ".join(f"{1000 * shift:+.0f}" for shift in fit["offset"]) + " mg"),
    ]
    return _table(rows)


def _yes_no(flag: Any) -> str:
    return "yes" if flag else "no"


def _table(rows: Iterable[Sequence[Any]], header: Sequence[str] = ()) -> str:
    """Return an HTML table. Every cell is escaped, as some hold text from the file."""

    def row(cells: Sequence[Any], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>\n"

    head = f"<thead>{row(header, 'th')}</thead>" if header else ""
    return f"<table>{head}<tbody>{''.join(row(cells, 'td') for cells in rows)}</tbody></table>"
