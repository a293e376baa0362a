"""Gives due work its dates, and splits year 1's expected spending by calendar month."""

import datetime
from collections.abc import Sequence

import numpy as np

from wearwise.spec import AssetPlan, FinishedAsset, Month, Plant, Seasons, Spending
from wearwise.spec.base import is_number
from wearwise.spec.dates import DAY, DAYS_A_YEAR, due_on, year_of
from wearwise.stats import Array, floats

_MOST_DAYS = 366
_ALL_AT_ONCE = ("block",)  # the kinds of policy that work on all of an asset's units on one day


def has_calendar(plant: Plant) -> bool:
    """Whether the plant has a day, with room in the calendar for its years before and after."""
    if not plant.as_of:
        return False
    as_of = datetime.date.fromisoformat(plant.as_of)
    began = as_of.toordinal() - (plant.past.days if plant.past else 0)
    return began > 2 * _MOST_DAYS and as_of.year + plant.budget.years + 1 < datetime.MAXYEAR


class DueWork:
    """Dates each finished asset's next work, and adds up year 1's planned spending by the day."""

    def __init__(self, plant: Plant) -> None:
        self.as_of = (plant.as_of or "") if has_calendar(plant) else ""
        self.by_day = np.zeros(DAYS_A_YEAR)
        """The planned spending that has a date, from the first day of year 1."""

    def dated(self, finished: FinishedAsset) -> FinishedAsset:
        """Return the asset with its `due_on`, and count its planned spending at its due dates."""
        if (day := due_on(self.as_of, finished.plan)) is None:
            return finished
        self._place(finished.plan, (day - datetime.date.fromisoformat(self.as_of)).days - 1)
        plan = finished.plan.model_copy(update={"due_on": str(day)})
        return finished.model_copy(update={"plan": plan})

    def _place(self, asset: AssetPlan, first: int) -> None:
        """Divide the asset's planned spending equally among its due days in the year.

        Of units that are each replaced at their own age, only the first has a known day, unless
        the policy lists its `replacements`.
        """
        if asset.budget is None or asset.policy is None or first >= DAYS_A_YEAR:
            return
        if listed := [row for row in _replacements(asset) if row["due_in"] < asset.usage_per_year]:
            dues, counts = floats([[row["due_in"], row["units"]] for row in listed]).T
            places = np.maximum((dues / asset.usage_per_year * DAYS_A_YEAR).round() - 1, 0)
            spent = asset.budget.years[0].planned_spend * counts / counts.sum()
            np.add.at(self.by_day, places.astype(int), spent)
            return
        interval = (asset.policy.interval or np.inf) / asset.usage_per_year * DAYS_A_YEAR
        days = np.arange(first, DAYS_A_YEAR, np.clip(interval, 1, DAYS_A_YEAR)).astype(int)
        units = 1 if asset.policy.kind in _ALL_AT_ONCE else asset.count
        np.add.at(self.by_day, days, asset.budget.years[0].planned_spend / units / days.size)


def _replacements(asset: AssetPlan) -> list[dict[str, float]]:
    """The rows of the policy's `details.replacements` that give a time and a number of units."""
    rows = asset.policy.details.get("replacements") if asset.policy else None
    listed = [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []
    return [row for row in listed if is_number(row.get("due_in")) and is_number(row.get("units"))]


def months(
    as_of: datetime.date,
    year: Spending,
    routine: float,
    fixed: float,
    seasons: Sequence[Seasons],
    due: DueWork,
) -> list[Month]:
    """Split year 1's mean by month.

    Args:
        as_of: The day before the year.
        year: The plant's spending in the year.
        routine: The part of its mean that is routine work.
        fixed: The part of its mean that is on fixed lines, such as wages.
        seasons: The seasons on record. A kind of work that has none is spread by the day.
        due: The part of its planned spending that has dates.
    """
    first, last = year_of(as_of, 1)
    days = [first + n * DAY for n in range((last - first).days + 1)]
    factors = {each.kind: floats(each.factors) for each in seasons}

    def spread(amount: float, kind: str = "") -> Array:
        weights = factors.get(kind, np.ones(12))[[day.month - 1 for day in days]]
        return floats(amount * weights / weights.sum())

    planned = spread(year.planned_spend - due.by_day.sum())
    planned[:DAYS_A_YEAR] += due.by_day
    failures = spread(year.mean - year.planned_spend - routine - fixed, "failures")
    starts = [n for n, day in enumerate(days) if n == 0 or day.day == 1]
    by_day = [planned, failures, spread(routine, "routine"), spread(fixed)]
    sums = np.add.reduceat(by_day, starts, axis=1)
    return [
        Month(
            first_day=str(days[start]),
            last_day=str(days[end - 1]),
            **dict(zip(("planned", "failures", "routine", "fixed"), own, strict=True)),
            total=own.sum(),
        )
        for start, end, own in zip(starts, [*starts[1:], len(days)], sums.T, strict=True)
    ]
