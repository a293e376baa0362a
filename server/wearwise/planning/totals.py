"""The plan's own fields: totals, and what a reader should know about them."""

import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from wearwise.planning.analyses import PlantFindings
from wearwise.planning.budget import Ledger
from wearwise.planning.decision import questions
from wearwise.planning.dossier import Dossier
from wearwise.planning.registry import Registry
from wearwise.sdk import words
from wearwise.spec import DEFAULT_UNIT, AreaPlan, Cap, Plan, Plant

_FEW_RUNS_BEYOND = 10  # a quantile with fewer runs beyond it is mostly chance
_MOST_NAMED = 5


def area_totals(name: str, ledger: Ledger) -> AreaPlan:
    yearly_cost = ledger.yearly_cost if ledger.complete else None
    return AreaPlan(
        name=name, complete=ledger.complete, yearly_cost=yearly_cost, budget=ledger.budget()
    )


def plant_totals(
    plant: Plant,
    dossiers: Sequence[Dossier],
    ledger: Ledger,
    areas: list[AreaPlan],
    cap: Cap | None,
    findings: PlantFindings,
    registry: Registry,
) -> Plan:
    savings = (d.chosen.priced.yearly_saving or 0.0 for d in dossiers if d.chosen is not None)
    return Plan(
        name=plant.name,
        currency=plant.currency,
        complete=ledger.complete and findings.complete,
        yearly_cost=ledger.yearly_cost if ledger.complete else None,
        yearly_saving=sum(savings) if ledger.complete else None,
        budget=ledger.budget(plant.budget.amounts or (), curve=True),
        cap=cap,
        areas=areas,
        sources=plant.sources,
        questions=questions(dossiers),
        analyses=findings.results,
        warnings=[
            *registry.warnings,
            *_warnings(plant, dossiers),
            *_cap_warnings(plant, cap),
            *findings.warnings,
        ],
        notes=list(_notes(plant, dossiers)) if plant.budget.runs else [],
        seed=plant.budget.seed,
        runs=plant.budget.runs,
        versions=registry.versions,
    )


def _warnings(plant: Plant, dossiers: Sequence[Dossier]) -> Iterator[str]:
    budget = plant.budget
    if failed := [d for d in dossiers if d.error is not None]:
        yield f"The plan is incomplete, and has no total: {_named(failed)} failed."
    if plant.time_unit is None and any(asset.time_unit is None for asset in plant.assets):
        yield f"No time_unit is given, so times are taken to be in {DEFAULT_UNIT}s."
    for source in plant.sources:
        yield from (f"{PurePath(source.file).name}: {warning}" for warning in source.warnings)
    pools = {id(d.pool): d.pool for each in dossiers for d in (each, *each.components) if d.pool}
    for pool in pools.values():
        yield from (f"All {pool.facts.asset.id}: {warning}" for warning in pool.warnings)
    spellings: dict[str, str] = {}
    for area in dict.fromkeys(asset.area for asset in plant.assets if asset.area):
        loose = " ".join(unicodedata.normalize("NFKC", area).casefold().split())
        if (first := spellings.setdefault(loose, area)) != area:
            yield f'The areas "{first}" and "{area}" are spelt differently, so are not added up.'
    if not budget.runs:
        return
    if not budget.parameter_uncertainty and any(d.has_fit for d in dossiers):
        yield (
            "Fitted parameters are taken as exact, as parameter_uncertainty is false. The budget "
            "will hold less often than it says."
        )
    outermost = max(budget.confidence, key=lambda share: abs(share - 0.5))
    rarest = min(outermost, 1 - outermost)
    if budget.runs * rarest < _FEW_RUNS_BEYOND - 1e-9:
        yield (
            f"With {words.counted(budget.runs, 'run')}, the {100 * outermost:g}% budget is mostly "
            f"chance. Set budget.runs to at least {words.number(_FEW_RUNS_BEYOND / rarest)}."
        )


def _cap_warnings(plant: Plant, cap: Cap | None) -> Iterator[str]:
    if cap is None and plant.budget.planned_spend_cap is not None:
        yield "The cap is not applied, as an asset has no policy."
    elif cap is not None and not cap.met:
        least = words.listed(map(words.money, cap.least_spend))
        yield f"The cap cannot be met. With every cut made, the years' planned spending is {least}."


def _notes(plant: Plant, dossiers: Sequence[Dossier]) -> Iterator[str]:
    if steady := [d for d in dossiers if d.steady]:
        yield (
            f"With no age or wear given, the budget starts from the steady state for "
            f"{_named(steady)}. Planned spending of unknown date is levelled by the year."
        )
    if plant.budget.parameter_uncertainty and any(d.has_fit for d in dossiers):
        yield (
            "The budget allows for error in the fits. Its mean can so differ from the long-run "
            "cost, which takes the best fit as exact."
        )
    if plant.discount_rate:
        yield "The budget is cash, not discounted, so it differs from the discounted yearly cost."
    if len(dossiers) > 1:
        yield "Assets are taken to fail independently."
    if plant.budget.inflation is None:
        yield "Prices are taken to stay as they are."
    else:
        yield "The budget includes inflation, and the yearly costs do not."


def _named(dossiers: Sequence[Dossier]) -> str:
    if len(dossiers) > _MOST_NAMED:
        return words.counted(len(dossiers), "asset")
    return ", ".join(dossier.facts.asset.id for dossier in dossiers)
