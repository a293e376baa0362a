"""A plan's tables as text, for the terminal and the page alike."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wearwise.report.sentences import PLANT, level
from wearwise.sdk import words
from wearwise.spec import AssetPlan, Budget, Cap, Plan, Spending

_MOST_AREAS, _MOST_RECORDS = 20, 24
_COUNTERS = ("stop", "years", "age", "size", "stock")  # what a row is about, so it leads


@dataclass(frozen=True)
class Grid:
    """Columns of words, then columns of figures."""

    left: Sequence[str]
    right: Sequence[str]
    rows: Sequence[Sequence[str]] = field(default_factory=list)
    caption: str = ""
    left_out: int = 0


def budget(found: Budget) -> Grid:
    return _spending("Period", periods(found), found)


def periods(found: Budget) -> list[tuple[str, Spending]]:
    years = [(f"Year {year}", spending) for year, spending in enumerate(found.years, 1)]
    return years + [(f"All {len(years)} years", found.total)] * (len(years) > 1)


def areas(plan: Plan) -> Grid | None:
    rows = [(area.name, area.budget.years[0]) for area in plan.areas if area.budget]
    if plan.budget is None or not rows:
        return None
    if len(rows) <= _MOST_AREAS:
        return _spending("Area, year 1", rows, plan.budget)
    heading = f"The {_MOST_AREAS} dearest of {len(rows):,} areas, year 1"
    return _spending(heading, sorted(rows, key=lambda row: -row[1].mean)[:_MOST_AREAS], plan.budget)


def chances(found: Budget) -> Grid | None:
    if not found.total.chances:
        return None
    rows = [
        [name, *(words.percent(each.confidence) for each in period.chances)]
        for name, period in periods(found)
    ]
    amounts = [words.money(each.amount) for each in found.total.chances]
    return Grid(["Chance that it suffices"], amounts, rows)


def cuts(cap: Cap, most: int) -> Grid | None:
    rows = [
        [cut.asset, cut.was, words.money(cut.saved), words.money(cut.added)]
        for cut in cap.cuts[:most]
    ]
    columns = ["Asset", "Without the cap"], ["Planned work cut", "Adds in failures"]
    return Grid(*columns, rows, left_out=len(cap.cuts) - len(rows)) if rows else None


def frontier(cap: Cap) -> Grid:
    rows = [
        [
            words.money(point.cap),
            words.money(point.yearly_cost),
            "" if point.cost_of_each_cut is None else f"{point.cost_of_each_cut:.2f}",
        ]
        for point in cap.frontier
    ]
    return Grid([], ["Cap a year", "Total cost", "Each 1 cut costs"], rows)


def patterns(plan: Plan) -> Grid | None:
    rows = [
        (" ".join("on" if on else "off" for on in each.preventive_years), each.budget.total)
        for each in plan.patterns
    ]
    if len({spending.mean for _, spending in rows}) == 1:
        return Grid(["Prevention by year"], [], [["Every pattern has the same budget."]])
    return _spending("Prevention by year", rows, plan.patterns[0].budget) if rows else None


def questions(plan: Plan, most: int) -> Grid | None:
    shown = plan.questions[:most]
    lives = any(question.ten_more_lives is not None for question in shown)
    rows = [
        [
            each.asset,
            each.input,
            words.money(each.value),
            *["" if each.ten_more_lives is None else words.money(each.ten_more_lives)] * lives,
        ]
        for each in shown
    ]
    columns = ["Asset", "Find out"], ["Worth at most, a year", *["Ten more lives"] * lives]
    return Grid(*columns, rows) if rows else None


def policies(asset: AssetPlan) -> Grid:
    """The chosen one comes first."""
    rows = [
        [name(policy.kind), policy.summary, words.money(policy.yearly_cost)]
        for policy in filter(None, [asset.policy, *asset.alternatives])
    ]
    return Grid(["Policy", "What to do"], ["Cost a year"], rows)


def analyses(plan: Plan) -> dict[str, list[tuple[str, str]]]:
    """For each analysis, what it found of the plant and of its first assets."""
    found = {name: [(PLANT, finding(result))] for name, result in plan.analyses.items()}
    told = set()
    for asset in plan.assets:
        for key, result in asset.analyses.items():
            rows, text = found.setdefault(key, []), finding(result)
            if (key, text) not in told or asset.id not in text:  # one that names it was for it too
                rows.append((asset.id, text))
            told.add((key, text))
    for rows in found.values():
        if (more := len(rows) - _MOST_RECORDS) > 1:
            rows[_MOST_RECORDS:] = [
                ("...", f"And {more:,} more, in the Excel report and the JSON.")
            ]
    return found


def finding(result: Mapping[str, Any]) -> str:
    """Its `summary`, or else its figures."""
    if isinstance(summary := result.get("summary"), str):
        return summary
    return " ".join(f"{key}: {text}." for key, text in figures(result))


def figures(details: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Any model's or analysis's plain figures, by name."""
    found = []
    for key, value in details.items():
        if isinstance(value, Mapping):
            found += [(f"{name(key)}: {inner.lower()}", text) for inner, text in figures(value)]
        elif key != "summary" and (text := _cell(value)):
            found.append((name(key), text))
    return found


def records(details: Mapping[str, Any]) -> Iterator[Grid]:
    """Any lists of records, such as a calendar. Names come first, and lists of them last."""
    for title, rows in details.items():
        if isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows):
            yield _records(name(title), rows)


def name(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _records(caption: str, rows: list[dict[str, Any]]) -> Grid:
    cells = [{key: text for key, value in row.items() if (text := _cell(value))} for row in rows]
    kinds = {key: type(row[key]) for row, own in zip(rows, cells, strict=True) for key in own}
    keys = sorted(
        kinds, key=lambda key: (kinds[key] is list, kinds[key] is not str, key not in _COUNTERS)
    )
    shown = [[row.get(key, "") for key in keys] for row in cells[:_MOST_RECORDS]]
    return Grid([name(key) for key in keys], [], shown, caption, len(rows) - len(shown))


def _spending(heading: str, rows: Iterable[tuple[str, Spending]], like: Budget) -> Grid:
    """A row for each period or area, and a column for each confidence."""
    levels = [f"{level(quantile.confidence)} sure" for quantile in like.total.quantiles]
    cells = [
        [
            label,
            *map(words.money, [each.mean, each.planned_spend]),
            *(words.money(quantile.amount) for quantile in each.quantiles),
        ]
        for label, each in rows
    ]
    return Grid([heading], ["Expected", "Planned part", *levels], cells)


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return words.figure(value)
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ", ".join(value)
    return value if isinstance(value, str) else ""
