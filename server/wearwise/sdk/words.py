"""Formats numbers, money and times for the sentences of a plan."""

from collections.abc import Iterable, Mapping

from wearwise.spec import CALENDAR
from wearwise.stats import Real

_COUNTABLE = {*CALENDAR, "cycle", "mile", "minute", "operation", "shift", "start", "ton", "tonne"}

_WHOLE_FROM = 9.95  # two significant figures would round this to 10
_WHOLE_BELOW = 1e15  # a float holds about 15 digits, so larger numbers take an exponent
_MONEY_DECIMALS = 9  # rounding to these turns floating-point residue into 0
_YEARS_FROM = 5  # a longer time is easier to picture in years
_HOURS_IN_YEARS_FROM = 20  # people count a machine's life in hours for longer
_SMALLEST_SHARE = 0.001  # a smaller share is written as a bound, so that it never reads as 0%
_ROUNDS_TO_ALL = 0.995  # a share from here would be rounded to 100%


def number(value: float) -> str:
    """Format a number: whole from 10 up ("1,234"), and to two significant figures below ("3.1")."""
    if _WHOLE_FROM <= abs(value) < _WHOLE_BELOW:
        return f"{value:,.0f}"
    return f"{value:.2g}"


def figure(value: float) -> str:
    """Format a parameter: to four significant figures ("2.718"), or whole from 1,000 up."""
    return f"{value:.4g}" if abs(value) < 1000 else number(value)


def parameters(values: Mapping[str, Real]) -> str:
    """Format named scalar parameters with `figure`, as in "shape 2.5, scale 1,200"."""
    return ", ".join(f"{name} {figure(float(value))}" for name, value in values.items())


def money(value: float) -> str:
    """Format a sum of money, with no currency.

    The sum is whole from 100 up ("1,234"), has two decimals from 0.1 up ("12.50"), and has two
    significant figures below that ("0.034").
    """
    if abs(value) >= 100:
        return number(value)
    return f"{value:.2f}" if abs(value) >= 0.1 else f"{round(value, _MONEY_DECIMALS):.2g}"


def about(value: float) -> str:
    """Format an estimated sum of money to two significant figures: "12,000", "93", "0.45"."""
    return number(_significant(value, 2))


def _significant(value: float, figures: int) -> float:
    return float(f"{value:.{figures}g}")


def percent(share: float) -> str:
    """Format a fraction as a percentage: 0.25 gives "25%".

    A fraction near 0 or 1 gives "under 0.1%" or "over 99%", so that it does not read as certain.
    """
    if 0 < share < _SMALLEST_SHARE:
        return "under 0.1%"
    if _ROUNDS_TO_ALL <= share < 1:
        return "over 99%"
    return f"{number(100 * share)}%"


def span(time: float, unit: str) -> str:
    """Format a time with its unit, which is given in the singular: "39 days", "1 day", "500 km".

    The time has at most three significant figures.
    """
    figure = _time(time)
    return f"{figure} {unit if figure == '1' else plural(unit)}"


def short_span(time: float, unit: str) -> str:
    """As `span`, but in hours for a time of under a day, such as a wait: "3.5 hours"."""
    return span(24 * time, "hour") if unit == "day" and time < 1 else span(time, unit)


def duration(time: float, unit: str, usage_per_year: float) -> str:
    """As `span`, but in years for a long time on an asset that runs all year: "76 years"."""
    return span(*_in_usual_unit(time, unit, usage_per_year))


def between(low: float, high: float, unit: str, usage_per_year: float) -> str:
    """Format two times in the one unit that `duration` takes for the first: "32 to 48 days"."""
    start, shown = _in_usual_unit(low, unit, usage_per_year)
    return f"{_time(start)} to {span(high * start / low if low else high, shown)}"


def _time(time: float) -> str:
    return number(_significant(time, 3) if abs(time) >= 1000 else time)


def _in_usual_unit(time: float, unit: str, usage_per_year: float) -> tuple[float, str]:
    least = _HOURS_IN_YEARS_FROM if unit == "hour" else _YEARS_FROM
    if usage_per_year == CALENDAR.get(unit) and time >= least * usage_per_year:
        return time / usage_per_year, "year"
    return time, unit


def plural(unit: str) -> str:
    """Return the plural of a known unit of use ("days"), and any other unit unchanged ("km")."""
    return f"{unit}s" if unit in _COUNTABLE else unit


def spaced(name: str) -> str:
    """Format a name in snake case as words: "run_to_failure" gives "run to failure"."""
    return name.replace("_", " ")


def counted(count: int, noun: str) -> str:
    """Format a count with a noun, adding "s" unless the count is 1: "1 run", "2,000 runs"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Iterable[str], most: int = 8) -> str:
    """Join names into a phrase, such as "a, b and c".

    Args:
        names: The names, in the order in which to show them.
        most: The most items in the phrase. With more names, the last item is a count of the rest,
            as in "a, b and 40 more".
    """
    names = list(names)
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def band(low: float, high: float | None) -> str:
    """Format a range of near-optimal intervals, such as "32 to 48 does nearly as well".

    A summary needs none, as the reports say this from `Policy.near_optimal`.

    Args:
        low: The shortest near-optimal interval.
        high: The longest, or None if there is no upper end, which gives "32 or more".
    """
    upper = "or more" if high is None else f"to {number(high)}"
    return f"{number(low)} {upper} does nearly as well"
