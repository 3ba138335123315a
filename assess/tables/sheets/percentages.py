"""A cell that is shown as 22% is read as that text in every format, so its 0.22 is never divided again."""

import re

BUILT_IN_PERCENT = (9, 10)  # the numbers of Excel's formats 0% and 0.00%


def is_percent_format(code: str) -> bool:
    """Return whether a number format multiplies by 100. A quoted or escaped sign is only drawn."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)


def as_percent(fraction: float) -> str:
    return f"{100 * fraction:.15g}%"
