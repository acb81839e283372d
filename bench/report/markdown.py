"""Numbers and tables as text."""

import math
from collections.abc import Sequence

NOTHING = "–"


def number(value: float) -> str:
    """Three significant digits from 100 up, and two below."""
    if value <= 0 or not math.isfinite(value):
        return f"{value:g}"
    places = (2 if value >= 100 else 1) - math.floor(math.log10(value))
    return f"{round(value, places):,.{max(places, 0)}f}"


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{number(seconds / size)} {unit}"
    return f"{number(seconds * 1e9)} ns"


def megabytes(size: float) -> str:
    return f"{number(size / 1e6)} MB"


def table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Padded, so that it also reads well in a terminal. Empty if there are no rows."""
    if not rows:
        return ""
    widths = [max(3, *map(len, column)) for column in zip(titles, *rows)]
    lines = [titles, ["-" * width for width in widths], *rows]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
