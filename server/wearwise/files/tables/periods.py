"""The calendar periods that dated rows are added up by."""

import datetime

import numpy as np

from wearwise.files.tables.table import Table
from wearwise_api.codes import Coded

# Records are taken to reach beyond their first and last rows by half as much again as their
# longest gap, and by at least a long weekend with its holidays.
_SLACK_IN_GAPS, _LEAST_SLACK_DAYS = 1.5, 5


def in_whole_periods(table: Table, days: list[int], periods_per_year: int) -> list[bool]:
    """Set aside the rows of a first or last period that the records cover only in part.

    `days` has an ordinal day for each kept row. Returns, for each, whether it is still kept.
    """
    slack = max(int(_SLACK_IN_GAPS * np.diff(np.unique(days)).max(initial=0)), _LEAST_SLACK_DAYS)
    before, after, *periods = periods_of(
        table, [min(days) - slack, max(days) + slack, *days], periods_per_year
    )
    partial = {before, after} & set(periods)
    if not partial or partial == set(periods):
        return [True] * len(days)
    for row, period in zip(list(table.kept()), periods, strict=True):
        if period in partial:
            table.set_aside(row, "the rows cover only a part of its period")
    table.warnings.append(
        Coded(
            "RECORD_WINDOW",
            "Its first or last calendar period is not whole, and is set aside. With a higher "
            "periods_per_year, more of the rows would count.",
        )
    )
    return [period not in partial for period in periods]


def periods_of(table: Table, days: list[int], periods_per_year: int) -> list[int]:
    """The calendar period of each ordinal day, counted from 0 at the earliest."""
    if 12 % periods_per_year == 0:
        dates = map(datetime.date.fromordinal, days)
        periods = [(12 * date.year + date.month - 1) * periods_per_year // 12 for date in dates]
    elif periods_per_year in (52, 365):
        periods = [(day - 1) // (365 // periods_per_year) for day in days]
    else:
        table.refuse(
            None, "can be added up by date only into 1, 2, 3, 4, 6, 12, 52 or 365 periods a year."
        )
        table.check()
    first = min(periods)
    return [period - first for period in periods]
