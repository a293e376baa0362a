"""A plan's tables as formatted text, which the terminal and the HTML page both show.

A function returns None if the plan has nothing for its table.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wearwise.report.advice import input_name
from wearwise.report.amounts import covering, rounded
from wearwise.report.sentences import PLANT, level
from wearwise.sdk import words
from wearwise.spec import AssetPlan, Budget, Cap, DateRange, Plan, PricedPolicy, Spending

_MOST_AREAS, _MOST_RECORDS = 20, 24  # about one screen of rows
_COUNTERS = ("unit", "stop", "year", "years", "age", "size", "stock", "members")
"""The keys that identify a row, and so come first."""
_LEADING = ("modes", "units", "bands", "replacements")
"""The tables of `details` that say what to do with which unit or mode."""
_ENDS = ("low", "high")
"""The ends of an interval, which follow the other figures."""


@dataclass(frozen=True)
class Grid:
    """A table of formatted text."""

    left: Sequence[str]
    """The headings of the left-aligned columns, which hold words and come first."""
    right: Sequence[str]
    """The headings of the right-aligned columns, which hold figures."""
    rows: Sequence[Sequence[str]] = field(default_factory=list)
    caption: str = ""
    left_out: int = 0
    """The number of further rows that are not shown."""


def budget(found: Budget, days: Sequence[DateRange] = ()) -> Grid:
    """Tabulate each period's expected spending and quantiles, with each year's `days` if given."""
    rows = periods(found)
    for place, year in enumerate(days):
        rows[place] = f"{rows[place][0]}, {year.first_day} to {year.last_day}", rows[place][1]
    return _spending("Period", rows, found)


def periods(found: Budget) -> list[tuple[str, Spending]]:
    """Return each year's label and spending, and then the total's if there are several years."""
    years = [(f"Year {year}", spending) for year, spending in enumerate(found.years, 1)]
    return years + [(f"All {len(years)} years", found.total)] * (len(years) > 1)


def areas(plan: Plan) -> Grid | None:
    """Tabulate year 1's budget by area. Of many areas, only the most costly are shown."""
    rows = [(area.name, area.budget.years[0]) for area in plan.areas if area.budget]
    if plan.budget is None or not rows:
        return None
    if len(rows) <= _MOST_AREAS:
        return _spending("Area, year 1", rows, plan.budget)
    heading = f"The {_MOST_AREAS} dearest of {len(rows):,} areas, year 1"
    return _spending(heading, sorted(rows, key=lambda row: -row[1].mean)[:_MOST_AREAS], plan.budget)


def classes(plan: Plan, most: int) -> Grid | None:
    """Tabulate the `most` dearest classes, if there are several, with their shares of the cost."""
    if len(plan.classes) < 2:
        return None
    rows = [
        [
            each.name,
            each.advice,
            words.number(each.failures_per_year),
            "" if each.failure_cost is None else rounded(each.failure_cost),
            rounded(each.yearly_cost),
            words.percent(each.yearly_cost / plan.yearly_cost) if plan.yearly_cost else "",
        ]
        for each in plan.classes[:most]
    ]
    figures = ["Failures a year if unprevented", "Cost each", "Cost a year as advised", "Share"]
    left_out = len(plan.classes) - len(rows)
    return Grid(["Class or part", "What its records show"], figures, rows, left_out=left_out)


def chances(found: Budget) -> Grid | None:
    """Tabulate the probability that each of `budget.amounts` covers each period's spending."""
    if not found.total.chances:
        return None
    rows = [
        [name, *(words.percent(each.confidence) for each in period.chances)]
        for name, period in periods(found)
    ]
    amounts = [words.money(each.amount) for each in found.total.chances]
    return Grid(["Chance that it suffices"], amounts, rows)


def cuts(cap: Cap, most: int) -> Grid | None:
    """Tabulate the `most` largest cuts that a cap makes."""
    shown = cap.cuts[:most]
    rows = [[cut.asset, cut.was, rounded(cut.saved), rounded(cut.added)] for cut in shown]
    columns = ["Asset", "Without the cap"], ["Planned work cut", "Adds in failures"]
    if any(cut.saved <= 0 for cut in shown):  # work that is only moved to other years saves nothing
        rows = [[cut.asset, cut.was, rounded(cut.added - cut.saved)] for cut in shown]
        columns = columns[0], ["Extra cost a year"]
    return Grid(*columns, rows, left_out=len(cap.cuts) - len(rows)) if rows else None


def frontier(cap: Cap) -> Grid:
    """Tabulate the total cost under each of a series of caps."""
    rows = [
        [
            rounded(point.cap),
            rounded(point.yearly_cost),
            "" if point.cost_of_each_cut is None else f"{point.cost_of_each_cut:.2f}",
        ]
        for point in cap.frontier
    ]
    return Grid([], ["Cap a year", "Total cost", "Each 1 cut costs"], rows)


def patterns(plan: Plan) -> Grid | None:
    """Tabulate the total budget under each pattern of years with and without prevention."""
    rows = [
        (" ".join("on" if on else "off" for on in each.preventive_years), each.budget.total)
        for each in plan.patterns
    ]
    if len({spending.mean for _, spending in rows}) == 1:
        return Grid(["Prevention by year"], [], [["Every pattern has the same budget."]])
    return _spending("Prevention by year", rows, plan.patterns[0].budget) if rows else None


def questions(plan: Plan, most: int) -> Grid | None:
    """Tabulate the `most` inputs with the highest value of information."""
    shown = plan.questions[:most]
    lives = any(question.ten_more_lives is not None for question in shown)
    rows = [
        [
            each.asset,
            input_name(each.input),
            rounded(each.value),
            *["" if each.ten_more_lives is None else rounded(each.ten_more_lives)] * lives,
        ]
        for each in shown
    ]
    columns = (
        ["Asset", "Find out"],
        ["Worth at most, a year", *["Worth of ten more failures on record"] * lives],
    )
    return Grid(*columns, rows) if rows else None


def policies(asset: AssetPlan) -> Grid:
    """Tabulate an asset's policies and their yearly costs, with the chosen policy first."""
    listed = list(filter(None, [asset.policy, *asset.alternatives]))
    doubt = any(policy.expected_cost is not None for policy in listed)
    rows = [_policy(policy, doubt) for policy in listed]
    if not doubt:
        return Grid(["Policy", "What to do"], ["Cost a year"], rows)
    caption = "Wear is in doubt, so the choice rests on the expected cost, which allows for that."
    return Grid(
        ["Policy", "What to do"], ["Expected cost a year", "If the fit is right"], rows, caption
    )


def _policy(policy: PricedPolicy, doubt: bool) -> list[str]:
    label = "Today's practice" if policy.current else name(policy.kind)
    if policy.ruled_out:
        why = f"{policy.summary} This is ruled out, because {policy.ruled_out}."
        return [label, why, "not known", *[""] * doubt]
    expected = policy.yearly_cost if policy.expected_cost is None else policy.expected_cost
    return [label, policy.summary, *[rounded(expected)] * doubt, rounded(policy.yearly_cost)]


def analyses(plan: Plan, most: int = _MOST_RECORDS) -> dict[str, list[tuple[str, str]]]:
    """Return, by analysis, pairs of an owner and a finding: the plant's, then the first assets'."""
    found = {name: [(PLANT, finding(result))] for name, result in plan.analyses.items()}
    told = set()
    for asset in plan.assets:
        for key, result in asset.analyses.items():
            rows, text = found.setdefault(key, []), finding(result)
            if (key, text) not in told or asset.id not in text:  # a repeat that names the asset
                rows.append((asset.id, text))
            told.add((key, text))
    for rows in found.values():
        if (more := len(rows) - most) > 1:
            rows[most:] = [("...", f"And {more:,} more, in the Excel report and the JSON.")]
    return found


def finding(result: Mapping[str, Any]) -> str:
    """Return the `summary` of an analysis's result, or else its figures as sentences."""
    if isinstance(summary := result.get("summary"), str):
        return summary
    return " ".join(f"{key}: {text}." for key, text in figures(result))


def figures(details: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Flatten a policy's details or an analysis's result into pairs of a label and a value."""
    found = []
    for key, value in details.items():
        if isinstance(value, Mapping):
            found += [(f"{name(key)}: {inner.lower()}", text) for inner, text in figures(value)]
        elif key != "summary" and (text := _cell(value)):
            found.append((name(key), text))
    return found


def records(details: Mapping[str, Any], *, leading: bool | None = None) -> Iterator[Grid]:
    """Yield a table for each value in `details` that is a list of mappings, such as a calendar.

    With `leading`, yield only the tables to act on if it is true, and only the others if false.
    """
    for title, rows in details.items():
        if leading not in (None, title in _LEADING):
            continue
        if isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows):
            yield _records(name(title), rows)


def name(key: str) -> str:
    """Turn a key into a label: "run_to_failure" gives "Run to failure"."""
    return key.replace("_", " ").capitalize()


def _records(caption: str, rows: list[dict[str, Any]]) -> Grid:
    """Tabulate mappings, with text columns first, then numbers, then lists."""
    cells = [{key: text for key, value in row.items() if (text := _cell(value))} for row in rows]
    kinds = {key: type(row[key]) for row, own in zip(rows, cells, strict=True) for key in own}
    keys = sorted(
        kinds,
        key=lambda key: (
            kinds[key] is list,
            kinds[key] is not str,
            (*_COUNTERS, key).index(key),
            _ENDS.index(key) if key in _ENDS else -1,
        ),
    )
    shown = [[row.get(key, "") for key in keys] for row in cells[:_MOST_RECORDS]]
    return Grid([name(key) for key in keys], [], shown, caption, len(rows) - len(shown))


def _spending(heading: str, rows: Iterable[tuple[str, Spending]], like: Budget) -> Grid:
    """Tabulate labelled spending, with a column for each confidence level of the budget `like`."""
    levels = [f"{level(quantile.confidence)} sure" for quantile in like.total.quantiles]
    cells = [
        [
            label,
            *map(rounded, [each.mean, each.planned_spend]),
            *(covering(quantile.amount) for quantile in each.quantiles),
        ]
        for label, each in rows
    ]
    return Grid([heading], ["Expected", "Planned part", *levels], cells)


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return words.figure(value) if float(value).is_integer() else rounded(value)
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ", ".join(value)
    if (
        isinstance(value, list)
        and len(value) <= _MOST_RECORDS
        and all(type(each) in (int, float) for each in value)
    ):
        return "; ".join(map(_cell, value))
    return value if isinstance(value, str) else ""
