"""The words that the containers' reprs share."""

import sys
from typing import Any


def describe(name: str, size: str, seconds: float, start: Any, subject: Any) -> str:
    """Return a repr such as ``<Recording: 80 Hz, 7 d, from 2024-03-04 00:00:00>``."""
    units = ((172_800, 86_400, "d"), (7200, 3600, "h"), (120, 60, "min"), (0, 1, "s"))
    span = next(f"{seconds / per:.3g} {unit}" for least, per, unit in units if seconds >= least)
    parts = [size, span]
    if start is not None:
        parts.append(f"from {start}")
    if subject is not None:
        parts.append(f"subject {subject}")
    text = f"<{name}: {', '.join(parts)}>"
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if not "×".encode(encoding, "ignore"):  # as on some consoles of Windows
        text = text.replace("×", "x")
    return text
