"""Numbers as a reliability engineer would say them."""

from wearwise.spec import CALENDAR
from wearwise.stats import NEAR_OPTIMAL

_COUNTABLE = {*CALENDAR, "cycle", "mile", "minute", "operation", "shift", "start", "ton", "tonne"}


def number(value: float) -> str:
    """Whole from 10 up, and to two figures below."""
    if 9.95 <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:.2g}"


def figure(value: float) -> str:
    """A parameter, to at least four figures."""
    return f"{value:.4g}" if abs(value) < 1000 else number(value)


def money(value: float) -> str:
    if abs(value) >= 100:
        return number(value)
    return f"{value:.2f}" if abs(value) >= 0.1 else f"{value:.2g}"


def percent(share: float) -> str:
    """Never rounded to nothing, or to the whole."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.995 <= share < 1:
        return "over 99%"
    return f"{number(100 * share)}%"


def span(time: float, unit: str) -> str:
    figure = number(time)
    return f"{figure} {unit}s" if unit in _COUNTABLE and figure != "1" else f"{figure} {unit}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def band(low: float, high: float | None) -> str:
    """A near-optimal range, such as "32 to 48 costs within 5%"."""
    upper = "or more" if high is None else f"to {number(high)}"
    return f"{number(low)} {upper} costs within {percent(NEAR_OPTIMAL)}"
