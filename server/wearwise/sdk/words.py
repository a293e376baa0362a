"""Numbers as a reliability engineer would say them."""

from collections.abc import Iterable, Mapping

from wearwise.spec import CALENDAR
from wearwise.stats import NEAR_OPTIMAL, Real

_COUNTABLE = {*CALENDAR, "cycle", "mile", "minute", "operation", "shift", "start", "ton", "tonne"}


def number(value: float) -> str:
    """Whole from 10 up, and to two figures below."""
    if 9.95 <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value:.2g}"


def figure(value: float) -> str:
    """A parameter, to at least four figures."""
    return f"{value:.4g}" if abs(value) < 1000 else number(value)


def parameters(values: Mapping[str, Real]) -> str:
    return ", ".join(f"{name} {figure(float(value))}" for name, value in values.items())


def money(value: float) -> str:
    if abs(value) >= 100:
        return number(value)
    return f"{value:.2f}" if abs(value) >= 0.1 else f"{round(value, 9):.2g}"


def percent(share: float) -> str:
    """Never rounded to nothing, or to the whole."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.995 <= share < 1:
        return "over 99%"
    return f"{number(100 * share)}%"


def span(time: float, unit: str) -> str:
    figure = number(time)
    return f"{figure} {unit if figure == '1' else plural(unit)}"


def plural(unit: str) -> str:
    return f"{unit}s" if unit in _COUNTABLE else unit


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Iterable[str], most: int = 8) -> str:
    """Such as "a, b and c", or "a, b and 40 more"."""
    names = list(names)
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def band(low: float, high: float | None) -> str:
    """A near-optimal range, such as "32 to 48 costs within 5%"."""
    upper = "or more" if high is None else f"to {number(high)}"
    return f"{number(low)} {upper} costs within {percent(NEAR_OPTIMAL)}"
