"""The planner: Plant -> evidence -> candidate policies -> choice -> simulated years -> Plan."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from wearwise.planning.analyses import run_analyses
from wearwise.planning.budget import Ledger, simulate_asset
from wearwise.planning.candidates import draw_charts, gather_candidates
from wearwise.planning.cap import apply_cap
from wearwise.planning.checking import check
from wearwise.planning.choice import choose_policies
from wearwise.planning.decision import assess_decision
from wearwise.planning.dossier import Dossier, PlanCancelledError
from wearwise.planning.evidence import weigh_evidence
from wearwise.planning.patterns import Patterns
from wearwise.planning.registry import Registry
from wearwise.planning.spread import Drivers
from wearwise.planning.totals import area_totals, plant_totals
from wearwise.planning.unprevented import fewer_runs, without_prevention
from wearwise.sdk import Case
from wearwise.spec import FinishedAsset, Plan, Plant, Progress

Event = Progress | FinishedAsset | Plan

_BATCH = 250
_PROGRESS_REPORTS = 200


def stream_plan(
    plant: Plant | Mapping[str, Any],
    registry: Registry,
    cancelled: Callable[[], bool] = lambda: False,
) -> Iterator[Event]:
    """Progress, each asset once its answer is final, and last the Plan without its assets."""

    def checkpoint() -> None:
        if cancelled():
            raise PlanCancelledError("the plan was cancelled")

    plant, dossiers = check(plant, registry)
    total = len(dossiers)

    yield Progress(stage="policies", done=0, total=total)
    for start in range(0, total, _BATCH):
        batch = dossiers[start : start + _BATCH]
        weigh_evidence(batch, checkpoint)
        gather_candidates(batch, registry.models.values())
        choose_policies(batch)
        yield Progress(stage="policies", done=start + len(batch), total=total)

    cap = apply_cap(dossiers, plant.budget, checkpoint)
    findings = run_analyses(dossiers, registry.analyses.values())

    # Area by area, so that the runs of only one area are held at a time.
    yield Progress(stage="budget", done=0, total=total)
    whole, areas, done = Ledger(plant.budget), [], 0
    unprevented = Ledger(fewer_runs(plant.budget))
    drivers, patterns = Drivers(plant.budget), Patterns(plant.budget)
    for name, members in _by_area(dossiers).items():
        area = Ledger(plant.budget)
        for dossier in members:
            checkpoint()
            assess_decision(dossier)
            ledger = simulate_asset(dossier)
            drivers.add(dossier, ledger)
            patterns.add(dossier, ledger)
            unprevented.add(without_prevention(dossier, unprevented.settings, ledger))
            draw_charts(dossier)
            ledger.complete = dossier.error is None
            area.add(ledger)
            yield FinishedAsset(index=dossier.index, plan=dossier.result())
            done += 1
            if done == total or done % (1 + total // _PROGRESS_REPORTS) == 0:
                yield Progress(stage="budget", done=done, total=total)
        whole.add(area)
        if name is not None:
            areas.append(area_totals(name, area))

    totals = plant_totals(plant, dossiers, whole, areas, cap, findings, registry)
    compared = patterns.results() if whole.complete else []
    yield totals.model_copy(
        update={
            "spread": drivers.spread(whole, totals.budget),
            "patterns": compared,
            "without_prevention": unprevented.budget(curve=True)
            if totals.budget and totals.yearly_saving
            else None,
        }
    )


def assemble(
    events: Iterable[Event], on_progress: Callable[[Progress], None] | None = None
) -> Plan:
    """The whole Plan from the events of `stream_plan`."""
    finished: list[FinishedAsset] = []
    for event in events:
        if isinstance(event, FinishedAsset):
            finished.append(event)
        elif isinstance(event, Plan):
            finished.sort(key=lambda asset: asset.index)
            return event.model_copy(update={"assets": [asset.plan for asset in finished]})
        elif on_progress is not None:
            on_progress(event)
    raise ValueError("the events ended before the totals")


def cases_of(plant: Plant | Mapping[str, Any], registry: Registry) -> list[Case]:
    """The assets as the models would get them."""
    _, dossiers = check(plant, registry)
    weigh_evidence(dossiers, lambda: None)
    if errors := [f"{d.facts.asset.id}: {d.error}" for d in dossiers if d.error]:
        raise ValueError("\n".join(errors))
    return [dossier.case for dossier in dossiers]


def _by_area(dossiers: Sequence[Dossier]) -> dict[str | None, list[Dossier]]:
    areas: dict[str | None, list[Dossier]] = {}
    for dossier in dossiers:
        areas.setdefault(dossier.facts.asset.area, []).append(dossier)
    return areas
