"""The library's messages name arguments and functions; the command's name flags."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_OPTIONS = (
    "sample_rate unit timezone max_days columns column time_column dayfirst offset_from start "
    "epoch_seconds cut_points min_valid_days min_wear_minutes max_missing_minutes keep_idle_nights "
    "feature_groups"
)
_SAME_FLAG = {"min_valid_nights": "min_valid_days", "n_jobs": "jobs", "memory": "cache"}
_NAMES = "|".join([*_OPTIONS.split(), *_SAME_FLAG])
_ON_EPOCHS = "'skaccel summary', or 'skaccel features --features days'"
# In order: an earlier one may leave work for a later one.
_PHRASES = {
    r"fewer than min_valid_\w+=1 (valid \w+)s\b": r"no \1",
    r"min_valid_\w+=(\d+) (valid \w+)": r"\1 \2 (--min-valid-days)",
    r"min_wear_minutes=(\d+) (of [\w ]+)": r"\1 minutes \2 (--min-wear-minutes)",
    r"min_wear_minutes=(\d+) measured": r"\1 minutes measured (--min-wear-minutes)",
    r"\bdayfirst=False": "--no-dayfirst",
    r"\btime_column=False": "--no-time-column",
    r"\bcolumns=\[\.\.\.\]": "--columns X Y Z",
    r"if it holds epochs, use read_epochs": f"if it holds epochs, pass column= to {_ON_EPOCHS}",
    r"\b([Uu]se) read_epochs": rf"\1 {_ON_EPOCHS}",
    r"Use read_recording, and then ActivityCounts, MIMSUnits or ENMO\.": "",
    r"[;,] if they are raw samples, use read_recording": "",
    r"Use (read_xpt or )?read_nhanes_minutes\.": "It holds many people, so only Python reads it.",
    r" to (Recording or read_recording|read_recording or Recording)": "",
    r"\bNonWearMasker leaves": "--mask-non-wear leaves",
    r"still_threshold=([\d.]+) \(try ([\d.]+)\)": (
        r"\1 g (only Python can raise that: SleepMovementDetector(still_threshold=\2))"
    ),
    r"unit='(\w+)' has no published settings; pass [\w, ]+": (
        r"There are no published settings for \1, and only Python can give others"
    ),
    r"\buse GravityCalibrator": "use --calibrate",
    r"after write_recording saved": "after 'skaccel convert' saved",
    r"Save it again with write_recording, or": "Convert it again, or save it",
    r" \(saturated='missing' drops them\)": "",
    rf"\b({_NAMES}) of [A-Z]\w+ must": r"\1= must",
    rf"^({_NAMES}) must": r"\1= must",
    r"(?<![\w/\\.])(max_days|cut_points|max_missing_minutes)(?![\w=/\\])": r"\1=",
}
_ARGUMENT = re.compile(rf"(?<![\w/\\'-])({_NAMES})=(True\b|'[\w/]+'|-?\d+(?:\.\d+)?\b|(?![\w/\\]))")
# The flags that the running command lacks, and the commands that have each.
_elsewhere: ContextVar[dict[str, list[str]] | None] = ContextVar("elsewhere", default=None)


def in_flags(message: str) -> str:
    """Return a message that a user of the command can follow."""
    for pattern, replacement in _PHRASES.items():
        message = re.sub(pattern, replacement, message)
    return _with_homes(_ARGUMENT.sub(_flag, message).strip())


@contextmanager
def advising(command: str, flags: dict[str, set[str]]) -> Iterator[None]:
    """Within the block, a message says where to find a flag that this `command` lacks."""
    others = set().union(*flags.values()) - flags[command]
    token = _elsewhere.set({flag: [c for c in flags if flag in flags[c]] for flag in others})
    try:
        yield
    finally:
        _elsewhere.reset(token)


def _with_homes(message: str) -> str:
    if "'skaccel " in message:  # it names the command itself
        return message
    elsewhere = _elsewhere.get() or {}
    for flag in dict.fromkeys(re.findall(r"(?<!\S)\(?(--[a-z-]+)", message)):
        if flag in elsewhere:
            home = f"({flag} is a flag of other commands: {', '.join(elsewhere[flag])})"
            message += "" if home in message else f" {home}"
    return message


def _flag(found: re.Match[str]) -> str:
    flag = "--" + _SAME_FLAG.get(found[1], found[1]).replace("_", "-")
    value = found[2].strip("'")
    return flag if value in ("", "True") else f"{flag} {value}"


def worded(table: Any) -> Any:
    """Return a table with its columns ``warning`` and ``error`` in the command's words."""
    texts = {name: table[name].map(in_flags, na_action="ignore") for name in ("warning", "error")}
    return table.assign(**texts).astype(dict.fromkeys(texts, "string"))
