"""The sentences about a plan that all report formats share."""

import math
from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

from wearwise.report import alike
from wearwise.report.amounts import covering, rounded
from wearwise.sdk import words
from wearwise.spec import AssetPlan, Cap, Plan, SetAside
from wearwise.spec.sources import UNSETTLED

PLANT = "Plant"

_MOST_REASONS = 8  # for setting rows aside, in each file
_MOST_NAMED = 3  # assets that fit in the sentence about the budget's variance
_LEAST_SHARE = 0.005  # a cause of less variance than this is not worth naming
_LEAST_CHANGE = 0.02  # a shared level nearer than this to the mean on record is said to be at it
_LEAST_GAP_PERCENT = 0.01  # the solver rounds to integers, so no smaller gap is claimed


def budget(plan: Plan, amount: float) -> str:
    """Format a budget, rounded up, with the plan's currency."""
    return f"{plan.currency} {covering(amount)}".strip()


def expected(mean: float, covering_amount: float) -> str:
    """Format the mean beside a budget, with figures enough to show the margin between the two."""
    rough = abs(float(f"{mean:.2g}") - mean) <= abs(covering_amount - mean) / 10
    return words.about(mean) if rough else rounded(mean)


def level(confidence: float) -> str:
    """Format a confidence level as a percentage, without the rounding of `words.percent`."""
    return f"{100 * confidence:g}%"


def title(plan: Plan) -> str:
    """Return the report's title."""
    return f"Maintenance plan for {plan.name or 'the plant'}"


def scope(plan: Plan) -> str:
    """Return the number of assets and the currency, such as "12 assets, in EUR", and any day."""
    currency = f", in {plan.currency}" if plan.currency else ""
    day = f", as of {plan.as_of}" if plan.as_of else ""
    return f"{words.counted(len(plan.assets), 'asset')}{currency}{day}"


def next_year(plan: Plan) -> str:
    """Return the days of year 1, such as "2026-01-01 to 2026-12-31", or "" if it has none."""
    return "".join(f"{year.first_day} to {year.last_day}" for year in plan.budget_years[:1])


def split_unsettled(warnings: Sequence[str]) -> tuple[list[str], list[str]]:
    """Split a plan's warnings into the unsettled readings, which lead a report, and the others."""
    return (
        [warning for warning in warnings if warning.startswith(UNSETTLED)],
        [warning for warning in warnings if not warning.startswith(UNSETTLED)],
    )


def shared(plan: Plan) -> str:
    """Say where the levels that all assets share will stand, or return "" if there are none."""
    if plan.shared is None:
        return ""
    levels = {
        "the whole plant's rate of failures": plan.shared.failures,
        "the cost of a failure": plan.shared.prices,
    }
    told = []
    for subject, found in levels.items():
        if found is not None:
            base = "what the plant file gives" if found.stated else "its mean on record"
            change, side = abs(found.next_year - 1), "above" if found.next_year > 1 else "below"
            where = f"{words.percent(change)} {side}" if change >= _LEAST_CHANGE else "at"
            error = words.percent(math.sinh(found.error))  # the mean of the rise and the fall
            told.append(f"{subject} should be {where} {base}, give or take {error}.")
    return " ".join([f"Next year, {told[0]}", *map(str.capitalize, told[1:])]) if told else ""


def accounts(plan: Plan) -> Iterator[tuple[str, str]]:
    """Yield pairs of a source file's name and a sentence on which of its rows were used."""
    for source in plan.sources:
        name = PureWindowsPath(source.file).name  # splits at / and \, as a plan may have either
        if source.rows_read:
            yield name, f"{source.rows_used:,} of {words.counted(source.rows_read, 'row')} used."
        kinds: dict[str, list[SetAside]] = {}
        for row in source.set_aside:
            cause = row.reason.rpartition(": ")[2]
            kinds.setdefault(alike.template(cause), []).append(row)
        ranked = sorted(kinds.values(), key=len, reverse=True)
        for first, *others in ranked[:_MOST_REASONS]:
            more = f", and {len(others):,} more like it" if others else ""
            yield name, f"Line {first.line} is set aside{more}: {first.reason}."
        if rest := sum(map(len, ranked[_MOST_REASONS:])):
            yield name, f"Other reasons set aside {words.counted(rest, 'row')}: the JSON has each."
        yield from ((name, note) for note in source.notes)


def warnings(assets: Sequence[AssetPlan]) -> list[tuple[str, str]]:
    """Return pairs of an asset's id and a warning. Like warnings are said once."""
    return list(alike.once((asset.id, warning) for asset in assets for warning in asset.warnings))


def assumptions(plan: Plan) -> Iterator[str]:
    """Yield sentences on the simulation's size and error, and on what the budget assumes."""
    if plan.budget is not None:
        yield (
            f"From {words.counted(plan.runs, 'simulated run')} with seed {plan.seed}. The standard "
            f"error of year 1's expected spending is "
            f"{words.about(plan.budget.years[0].standard_error)}."
        )
    yield from plan.notes
    if plan.areas and (outside := sum(not asset.area for asset in plan.assets)):
        yield f"The areas leave out {words.counted(outside, 'asset')} with no area."
    if plan.areas and plan.lines:
        yield f"The areas leave out {words.listed(line.name.lower() for line in plan.lines)}."


def spread(plan: Plan) -> str:
    """Say what causes the budget's margin over its mean, or return "" if there is no margin."""
    if (found := plan.spread) is None or plan.budget is None or found.margin <= 0:
        return ""
    years = len(plan.budget.years)
    which = f"{level(found.confidence)} budget{f' for all {years} years' * (years > 1)}"
    causes = {
        "chance": found.chance,
        "good and bad years for the whole plant": found.shared,
        "thin data": found.thin_data,
        "inflation": found.inflation,
    }
    parts = words.listed(
        f"{name} ({words.percent(share)})" for name, share in causes.items() if share > _LEAST_SHARE
    )
    most = words.listed(
        f"{each.asset} ({words.percent(each.share)})" for each in found.assets[:_MOST_NAMED]
    )
    if not parts:  # the margin is only rounding
        return ""
    owners = f" The largest shares are those of {most}." if len(found.assets) > 1 else ""
    return (
        f"The {which} is about {words.about(found.margin)} over the mean. That comes from "
        f"{parts}.{owners}"
    )


def cuts(cap: Cap) -> str:
    """Say how many assets a cap cuts, and what that costs."""
    if not cap.cuts:
        return "The cap takes no cut." if cap.met else "Nothing can be cut."
    return (
        f"The cap cuts {words.counted(len(cap.cuts), 'asset')}, and raises the total cost by "
        f"about {words.about(cap.extra_cost)} a year (within "
        f"{max(100 * cap.gap, _LEAST_GAP_PERCENT):.2g}% of the least)."
    )
