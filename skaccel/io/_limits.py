"""What no recording exceeds. Each is checked before the memory that it guards is allocated."""

MAX_RATE = 10_000
MAX_EPOCHS = 10_000_000
MAX_COLUMNS = 32_767
MAX_LINE_BYTES = 1 << 20
# Formats that hold epochs only, and workbooks, are read whole.
MAX_WHOLE_BYTES = 1 << 27
MAX_SHEET_CELLS = 20_000_000
_HARMLESS_SLOTS = 1 << 24
_LEAST_FILLED = 0.01


def check_rate(rate: float) -> None:
    """Raise if a rate is beyond any body-worn sensor."""
    if rate > MAX_RATE:
        raise ValueError(
            f"Its sample rate of {rate:,.0f} Hz is over the limit of {MAX_RATE:,} Hz. "
            "Correct the rate in its header, or the unit of its times."
        )


def check_epochs(n_epochs: float) -> None:
    """Raise if there are more epochs than any recording has."""
    if n_epochs > MAX_EPOCHS:
        raise ValueError(f"It holds more than the limit of {MAX_EPOCHS:,} epochs.")


def check_columns(n_columns: int) -> None:
    """Raise if a table is too wide."""
    if n_columns > MAX_COLUMNS:
        raise ValueError(
            f"It has {n_columns:,} columns, over the limit of {MAX_COLUMNS:,}. "
            "Save the columns that are needed, with a row for each time or person."
        )


def check_filled(n_samples: int, seconds: float, rate: float) -> None:
    """Raise if a large grid would be almost all gap."""
    if seconds * rate > max(_HARMLESS_SLOTS, n_samples / _LEAST_FILLED):
        raise ValueError(
            f"Its span of {seconds / 86_400:.3g} days is almost all gap: samples fill under "
            f"{_LEAST_FILLED:.0%} of it. Correct any wrong times, or save each stretch in a file "
            "of its own."
        )
