"""The planner: Plant -> evidence -> candidate policies -> choice -> simulated years -> Plan."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from typing import Any

from wearwise.planning.analyses import run_analyses
from wearwise.planning.budget import simulate_asset
from wearwise.planning.cancelling import checkpoint, until
from wearwise.planning.candidates import draw_charts, gather_candidates
from wearwise.planning.cap import apply_cap, list_cuts
from wearwise.planning.checking import check
from wearwise.planning.choice import choose_policies
from wearwise.planning.chunks import Chunk, split
from wearwise.planning.collecting import uncollected
from wearwise.planning.decision import assess_decision
from wearwise.planning.evidence import weigh_evidence, weigh_pools
from wearwise.planning.executors import Executor, on_one_thread
from wearwise.planning.registry import Registry
from wearwise.planning.sums import Sums
from wearwise.planning.totals import plant_totals
from wearwise.sdk import Case
from wearwise.spec import FinishedAsset, Plan, Plant, Progress

Event = Progress | FinishedAsset | Plan

_FEW_CHUNKS = 3  # so little work takes less time than starting a worker


def stream_plan(
    plant: Plant | Mapping[str, Any],
    registry: Registry,
    cancelled: Callable[[], bool] = lambda: False,
    executor: Executor | None = None,
) -> Iterator[Event]:
    """Progress, each asset once its answer is final, and last the Plan without its assets."""
    return until(cancelled, _plan(plant, registry, executor or Executor()))


def _plan(
    given: Plant | Mapping[str, Any], registry: Registry, executor: Executor
) -> Generator[Event, None, None]:
    plant, dossiers = check(given, registry)
    total = len(dossiers)
    yield Progress(stage="policies", done=0, total=total)
    doubts = on_one_thread(weigh_pools, dossiers)
    chunks = deque(split(dossiers, plant.budget))
    del dossiers  # from here, each chunk is let go once its assets are final
    if small := len(chunks) <= _FEW_CHUNKS:
        executor = Executor()

    # A cap and the analyses look across assets, so those that they concern come back first.
    capped = plant.budget.planned_spend_cap is not None
    first = [
        n for n, c in enumerate(chunks) if small or capped or any(d.wanted_by for d in c.dossiers)
    ]
    chosen = []
    for place, chunk in zip(first, executor.map(_choose, [chunks[n] for n in first]), strict=True):
        chunks[place] = chunk
        chosen += chunk.dossiers
        yield Progress(stage="policies", done=len(chosen), total=total)
    chosen.sort(key=lambda dossier: dossier.index)
    cap = on_one_thread(lambda all_of: apply_cap(all_of, plant.budget), chosen)
    findings = on_one_thread(lambda all_of: run_analyses(all_of, registry.analyses), chosen)
    del chosen

    yield Progress(stage="budget", done=0, total=total)
    sums = Sums(plant.budget)
    for assets, part in executor.map(_finish, (chunks.popleft() for _ in range(len(chunks)))):
        sums.merge(part)
        yield from assets
        yield Progress(stage="budget", done=sums.assets, total=total)
    yield plant_totals(plant, sums, cap, findings, doubts, registry)


@uncollected()
def _choose(chunk: Chunk) -> Chunk:
    weigh_evidence(chunk.dossiers)
    gather_candidates(chunk.dossiers)
    choose_policies(chunk.dossiers)
    list_cuts(chunk.dossiers)
    chunk.chosen = True
    return chunk


def _finish(chunk: Chunk) -> tuple[list[FinishedAsset], Sums]:
    dossiers = (chunk if chunk.chosen else _choose(chunk)).dossiers
    sums = Sums(dossiers[0].facts.settings.budget, chunk.split_areas)
    for dossier in dossiers:
        checkpoint()
        assess_decision(dossier)
        draw_charts(dossier)
        sums.add(dossier, simulate_asset(dossier))
    return [FinishedAsset(index=d.index, plan=d.result()) for d in dossiers], sums.closed()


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
    on_one_thread(weigh_pools, dossiers)
    on_one_thread(weigh_evidence, dossiers)
    if errors := [f"{d.facts.asset.id}: {d.error}" for d in dossiers if d.error]:
        raise ValueError("\n".join(errors))
    return [dossier.case for dossier in dossiers]
