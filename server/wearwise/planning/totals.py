"""Builds the plant-level fields of the plan: totals, warnings and notes."""

import datetime
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath
from typing import Any

from wearwise.evidence.seasons import fit_seasons
from wearwise.planning.analyses import PlantFindings
from wearwise.planning.bridge import bridge, years_spent
from wearwise.planning.budget.aggregate import Aggregate
from wearwise.planning.lines import line_of
from wearwise.planning.months import DueWork, has_calendar, months
from wearwise.planning.plant_wide import PlantEvidence
from wearwise.planning.registry import Registry
from wearwise.planning.shortlist import assets_in_depth
from wearwise.sdk import SharedLevels, words
from wearwise.spec import (
    DEFAULT_UNIT,
    AreaPlan,
    Budget,
    BudgetLine,
    Cap,
    DateRange,
    Plan,
    Plant,
    Spread,
)
from wearwise.spec.dates import year_of
from wearwise.spec.sources import UNSETTLED
from wearwise_api.codes import Coded, reworded

_FEW_RUNS_BEYOND = 10  # a quantile with fewer runs beyond it is mostly chance
_MOST_NAMED = 5  # a sentence gives the number of assets in place of a longer list
_NOTABLE_BIAS = 0.03  # of year 1's mean; a smaller aggregation bias is not worth a warning
_ROUNDING = 1e-9  # so that floating-point error cannot make exactly enough runs look too few


def plant_totals(
    plant: Plant,
    aggregate: Aggregate,
    cap: Cap | None,
    findings: PlantFindings,
    plant_evidence: PlantEvidence,
    registry: Registry,
    due: DueWork,
) -> Plan:
    """Build the Plan, without its assets, from the merged totals of all chunks.

    `due` holds the planned spending that has dates. The months share the rest by their days.
    """
    whole = aggregate.whole
    budget = whole.budget(plant.budget.amounts or (), curve=True)
    spread = aggregate.drivers.spread(whole, budget, plant_evidence.levels)
    compared = budget is not None and aggregate.yearly_saving > 0
    classes = [
        each.model_copy(update={"yearly_cost": float(aggregate.class_costs[each.name])})
        for each in plant_evidence.classes
    ]
    lines = [line_of(state) for state in (*plant_evidence.lines, *findings.lines)]
    savings = aggregate.savings_on_current
    return Plan(
        name=plant.name,
        currency=plant.currency,
        complete=whole.complete and findings.complete,
        asset_count=len(plant.assets),
        yearly_cost=whole.yearly_cost if whole.complete else None,
        yearly_saving=aggregate.yearly_saving if whole.complete else None,
        saving_on_current=sum(savings) if savings and whole.complete else None,
        budget=budget,
        without_prevention=aggregate.baseline.budget(curve=True) if compared else None,
        spread=spread,
        cap=cap and _with_lines(cap, lines),
        patterns=aggregate.patterns.results() if whole.complete else [],
        areas=[area for area in aggregate.closed().areas.values() if isinstance(area, AreaPlan)],
        sources=plant.sources,
        questions=aggregate.questions,
        analyses=findings.results,
        as_of=plant.as_of or "",
        downtime_cost=aggregate.downtime_cost or None,
        lines=lines,
        classes=sorted(classes, key=lambda each: -each.yearly_cost),
        shared=plant_evidence.shared,
        warnings=[
            *(
                Coded("UNSETTLED_READING", f"{UNSETTLED}{text}")
                for source in plant.sources
                for text in source.unsettled
            ),
            *registry.warnings,
            *_warnings(plant, aggregate, plant_evidence),
            *_cap_warnings(plant, cap),
            *_aggregation_bias_warnings(budget, spread),
            *findings.warnings,
        ],
        notes=list(_notes(plant, aggregate, plant_evidence)) if plant.budget.runs else [],
        seed=plant.budget.seed,
        runs=plant.budget.runs,
        versions=registry.versions,
        **_dated_fields(plant, aggregate, budget, lines, due),
    )


def _with_lines(cap: Cap, lines: list[BudgetLine]) -> Cap:
    """Add the lines, which no cap cuts, to the total cost at each point of the frontier."""
    uncut = sum(line.yearly_cost for line in lines)
    points = [p.model_copy(update={"yearly_cost": p.yearly_cost + uncut}) for p in cap.frontier]
    return cap.model_copy(update={"frontier": points})


def _dated_fields(
    plant: Plant, aggregate: Aggregate, budget: Budget | None, lines: list[BudgetLine], due: DueWork
) -> dict[str, Any]:
    """The fields of the Plan that need the day of the plan."""
    if not (plant.as_of and has_calendar(plant)):
        return {}
    as_of = datetime.date.fromisoformat(plant.as_of)
    past_years = years_spent(plant.past, as_of) if plant.past else []
    seasons = fit_seasons(plant.past, as_of) if plant.past else []
    years = (year_of(as_of, number + 1) for number in range(plant.budget.years))
    fields = {
        "budget_years": [DateRange(first_day=str(a), last_day=str(b)) for a, b in years],
        "past_years": past_years,
        "seasons": seasons,
    }
    if budget is None:
        return fields
    year, whole = budget.years[0], aggregate.whole
    means = [(line, line.budget.years[0].mean) for line in lines if line.budget]
    recorded = {line.kind: mean for line, mean in means if not line.fixed}
    fixed = sum(mean for line, mean in means if line.fixed)
    before_inflation = float(whole.spending[:, 0].mean()) if plant.budget.inflation else year.mean
    return fields | {
        "months": months(as_of, year, recorded.get("routine", 0.0), fixed, seasons, due),
        "bridge": bridge(past_years, year, recorded, before_inflation, lines),
    }


def _warnings(plant: Plant, aggregate: Aggregate, plant_evidence: PlantEvidence) -> Iterator[str]:
    budget = plant.budget
    if aggregate.failed:
        yield Coded(
            "PLAN_INCOMPLETE",
            f"The plan is incomplete, and has no total: {_named(aggregate.failed)} failed.",
        )
    if plant.time_unit is None and any(asset.time_unit is None for asset in plant.assets):
        yield Coded(
            "VALUE_ASSUMED", f"No time_unit is given, so times are taken to be in {DEFAULT_UNIT}s."
        )
    if plant.as_of and not has_calendar(plant):
        yield Coded(
            "SUSPECT_INPUT",
            f"The budget has no dates, as as_of ({plant.as_of}) is at an end of the calendar.",
        )
    for source in plant.sources:
        name = PureWindowsPath(source.file).name  # splits at / and \, as a caller may use either
        yield from (reworded(warning, f"{name}: {warning}") for warning in source.warnings)
    yield from dict.fromkeys([*plant_evidence.warnings, *aggregate.warnings])
    if aggregate.paused:
        yield Coded(
            "PREVENTION_PAUSED",
            f"Prevention is off in some years for {_named(aggregate.paused)}. The budget counts "
            "that. Costs and savings a year do not: they hold once it resumes.",
        )
    spellings: dict[str, str] = {}
    for area in dict.fromkeys(asset.area for asset in plant.assets if asset.area):
        loose = " ".join(unicodedata.normalize("NFKC", area).casefold().split())
        if (first := spellings.setdefault(loose, area)) != area:
            yield Coded(
                "SIMILAR_NAMES",
                f'The areas "{first}" and "{area}" are spelt differently, so are not added up.',
            )
    if not budget.runs:
        return
    if not budget.parameter_uncertainty and aggregate.has_fit:
        yield Coded(
            "SIMPLIFIED_MODEL",
            "Fitted parameters are taken as exact, as parameter_uncertainty is false. The budget "
            "will hold less often than it says.",
        )
    outermost = max(budget.confidence, key=lambda share: abs(share - 0.5))
    rarest = min(outermost, 1 - outermost)
    which = (
        "every budget is"
        if budget.runs < 2 * _FEW_RUNS_BEYOND
        else f"the {100 * outermost:g}% budget is"
    )
    if budget.runs * rarest < _FEW_RUNS_BEYOND - _ROUNDING:
        yield Coded(
            "FEW_RUNS",
            f"With {words.counted(budget.runs, 'run')}, {which} mostly "
            f"chance. Set budget.runs to at least {words.number(_FEW_RUNS_BEYOND / rarest)}.",
        )


def _cap_warnings(plant: Plant, cap: Cap | None) -> Iterator[str]:
    if cap is None and plant.budget.planned_spend_cap is not None:
        yield Coded("CAP_NOT_APPLIED", "The cap is not applied, as an asset has no policy.")
    elif cap is not None and not cap.met:
        least = words.listed(map(words.money, cap.least_spend))
        yield Coded(
            "CAP_NOT_MET",
            f"The cap cannot be met. With every cut made, the years' planned spending is {least}.",
        )


def _aggregation_bias_warnings(budget: Budget | None, spread: Spread | None) -> Iterator[str]:
    if budget and spread and spread.lean > _NOTABLE_BIAS * budget.years[0].mean > 0:
        yield Coded(
            "BUDGET_LEANS_HIGH",
            f"The budget leans high, by roughly {words.about(spread.lean)} a year: each thin fit "
            "allows for being wrong, and not all will be. Give similar assets an asset_class, "
            "unless they have modes or another fit of their own.",
        )


def _notes(plant: Plant, aggregate: Aggregate, plant_evidence: PlantEvidence) -> Iterator[str]:
    if aggregate.steady:
        yield (
            f"With no age or wear given, the budget starts from typical ages for "
            f"{_named(aggregate.steady)}. Planned spending of unknown date is spread over the "
            "years."
        )
    if plant.budget.parameter_uncertainty and aggregate.has_fit:
        yield (
            "The budget allows for error in the fits. So its mean can differ from the long-run "
            "cost, which takes the best fit as exact."
        )
    deep = assets_in_depth(plant.budget, len(plant.assets))
    if aggregate.questions and deep < len(plant.assets):
        yield (
            "The value of further records is worked out only for the "
            f"{words.counted(deep, 'asset')} with most at stake. To have it for more, set "
            "budget.assets_in_depth."
        )
    if plant.discount_rate:
        yield "The budget is cash, not discounted, so it differs from the discounted yearly cost."
    if aggregate.downtime_cost:
        yield "The budget is cash. Lost output counts only in the policies and their yearly costs."
    levels = plant_evidence.levels or SharedLevels()
    if levels.failures is not None:
        yield "Good and bad years are drawn for the whole plant at once."
    elif len(plant.assets) + len(plant_evidence.lines) > 1:
        yield "Assets are taken to fail independently."
    if plant.budget.inflation is not None:
        yield "The budget includes inflation, and the yearly costs do not."
    elif levels.prices is None:
        yield "Prices are taken to stay as they are."
    if (prices := plant_evidence.shared and plant_evidence.shared.prices) and not prices.stated:
        counted = " Any inflation comes on top of that." * (plant.budget.inflation is not None)
        yield f"A failure's cost is at next year's level, as past costs foretell it.{counted}"


def _named(names: Sequence[str]) -> str:
    return words.counted(len(names), "asset") if len(names) > _MOST_NAMED else ", ".join(names)
