"""The planner: Plant -> evidence -> candidate policies -> choice -> simulated years -> Plan."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from wearwise._gc_pause import gc_paused, old_collections_deferred
from wearwise.planning.analyses import PlantFindings, run_analyses
from wearwise.planning.asset_state import AssetState
from wearwise.planning.budget.aggregate import Aggregate
from wearwise.planning.budget.downtime import price_downtime
from wearwise.planning.cancellation import checkpoint, until
from wearwise.planning.candidates import draw_charts, gather_candidates
from wearwise.planning.cap.allocation import apply_cap, list_cuts
from wearwise.planning.choice import choose_policies
from wearwise.planning.decision_risk import assess_decisions
from wearwise.planning.errors import OutOfMemoryError
from wearwise.planning.execution.allocator import reuse_freed_memory
from wearwise.planning.execution.chunks import Chunk, split
from wearwise.planning.execution.executors import Executor, on_one_thread
from wearwise.planning.fitting import fit_evidence
from wearwise.planning.months import DueWork
from wearwise.planning.plant_wide import PlantEvidence, fit_plant_wide
from wearwise.planning.practice import trial_warnings
from wearwise.planning.registry import Registry
from wearwise.planning.shortlist import Shortlist, assets_in_depth, with_decision
from wearwise.planning.totals import plant_totals
from wearwise.planning.twins import copy_choice, originals_of
from wearwise.planning.validation import check
from wearwise.sdk import Case
from wearwise.spec import Cap, Decision, FinishedAsset, Plan, Plant, Progress

Event = Progress | FinishedAsset | Plan

_FEW_CHUNKS = 3  # up to so many chunks take less time in this process than starting a worker
_DEEPENED_AT_ONCE = 25  # assets of the shortlist in one task, so that workers can share the list


def stream_plan(
    plant: Plant | Mapping[str, Any],
    registry: Registry,
    cancelled: Callable[[], bool] = lambda: False,
    executor: Executor | None = None,
) -> Iterator[Event]:
    """Plan a plant, and yield the results as they become final.

    Args:
        plant: The plant, or a mapping of its form that names no files.
        registry: The plugins to use.
        cancelled: Polled during the work. It returns True to stop the plan.
        executor: Where to work on the chunks. The default is this process.

    Yields:
        `Progress` events, a `FinishedAsset` for each asset, and last the `Plan` without its assets.
        `assemble` joins them.

    Raises:
        InvalidPlantError: If the plant has faults.
        PlanCancelledError: If `cancelled` returns True.
        OutOfMemoryError: If this process or a worker runs out of memory.
    """
    with long_work():
        yield from until(cancelled, _plan(plant, registry, executor or Executor()))


@contextmanager
def long_work() -> Iterator[None]:
    """Defer the collector's long passes, and turn a lack of memory into `OutOfMemoryError`."""
    try:
        with old_collections_deferred():
            yield
    except MemoryError as error:
        raise OutOfMemoryError(
            "The plan needs more memory than is available. Lower budget.runs or budget.years, or "
            "split the plant."
        ) from error


class Prepared(NamedTuple):
    """A plant after all the steps that look across its assets."""

    plant: Plant
    chunks: deque[Chunk]
    evidence: PlantEvidence
    cap: Cap | None
    findings: PlantFindings
    executor: Executor
    """Where to finish the chunks. For a small plant, that is this process."""


def prepare(
    given: Plant | Mapping[str, Any], registry: Registry, executor: Executor
) -> Generator[Progress, None, Prepared]:
    """Validate a plant, fit what its assets share, split it, and apply its cap and analyses."""
    plant, states = check(given, registry)
    total = len(states)
    yield Progress(stage="policies", done=0, total=total)
    plant_evidence = on_one_thread(partial(fit_plant_wide, plant), states)
    chunks = deque(split(states, plant.budget))
    del states  # from here, each chunk is freed once its assets are final
    if small := len(chunks) <= _FEW_CHUNKS:
        executor = Executor()

    # A cap and the analyses need the policies of many assets at once. The chunks with such assets
    # take two passes, and all others are chosen and finished in one.
    capped = plant.budget.planned_spend_cap is not None
    first = [
        n
        for n, chunk in enumerate(chunks)
        if small or capped or any(state.wanted_by for state in chunk.states)
    ]
    chosen = []
    for place, chunk in zip(
        first, executor.map(choose_chunk, [chunks[n] for n in first]), strict=True
    ):
        chunks[place] = chunk
        chosen += chunk.states
        yield Progress(stage="policies", done=len(chosen), total=total)
    chosen.sort(key=lambda state: state.index)
    cap = on_one_thread(lambda all_of: apply_cap(all_of, plant.budget), chosen)
    findings = on_one_thread(lambda all_of: run_analyses(all_of, registry.analyses), chosen)
    return Prepared(plant, chunks, plant_evidence, cap, findings, executor)


def _plan(
    given: Plant | Mapping[str, Any], registry: Registry, executor: Executor
) -> Generator[Event, None, None]:
    prepared = yield from prepare(given, registry, executor)
    plant, chunks, plant_evidence, cap, findings, executor = prepared
    total = len(plant.assets)
    yield Progress(stage="budget", done=0, total=total)
    aggregate, due = Aggregate(plant.budget), DueWork(plant)
    deep = assets_in_depth(plant.budget, total)
    listed = 0 if deep == total else deep
    shortlist = Shortlist(listed, (state for chunk in chunks for state in chunk.states))
    finish = partial(_finish, in_depth=deep == total)
    for assets, part in executor.map(finish, (chunks.popleft() for _ in range(len(chunks)))):
        aggregate.merge(part)
        yield from shortlist.sift(map(due.dated, assets))
        yield Progress(stage="budget", done=aggregate.assets, total=total)
    deepened = list(_deepened(shortlist, executor))
    aggregate.reassessed([asset.plan for asset in deepened])
    yield from deepened
    aggregate.whole.complete &= not findings.lacks_line
    on_one_thread(aggregate.add, [*plant_evidence.lines, *findings.lines])
    yield plant_totals(plant, aggregate, cap, findings, plant_evidence, registry, due)


@gc_paused()
def choose_chunk(chunk: Chunk) -> Chunk:
    """Fit the chunk's assets, choose their policies, and list their options under a cap."""
    pairs = list(zip(originals_of(chunk.states), chunk.states, strict=True))
    distinct = [state for original, state in pairs if state is original]
    fit_evidence(distinct)
    gather_candidates(distinct)
    choose_policies(distinct)
    for original, state in pairs:
        if state is not original:
            copy_choice(original, state)
    list_cuts(chunk.states)
    chunk.chosen = True
    return chunk


@gc_paused()
def _finish(chunk: Chunk, in_depth: bool) -> tuple[list[FinishedAsset], Aggregate]:
    """Assess and simulate the chunk's assets. Return their plans and the chunk's totals."""
    reuse_freed_memory()
    states = (chunk if chunk.chosen else choose_chunk(chunk)).states
    aggregate = Aggregate(states[0].facts.settings.budget, chunk.split_areas, in_depth=in_depth)
    for state in states:
        state.warnings += trial_warnings(state)
    assess_decisions(states, in_depth=in_depth)
    for state in states:
        checkpoint()
        draw_charts(state)
        price_downtime(state)
    aggregate.add(states)
    return [
        FinishedAsset(index=state.index, plan=state.result()) for state in states
    ], aggregate.closed()


def _deepened(shortlist: Shortlist, executor: Executor) -> Iterator[FinishedAsset]:
    """Yield the assets of the shortlist, each with its decision worked out in depth."""
    held = shortlist.held()
    tasks = (
        [state for state, _ in held[start : start + _DEEPENED_AT_ONCE]]
        for start in range(0, len(held), _DEEPENED_AT_ONCE)
    )
    found = chain.from_iterable(executor.map(_decide_in_depth, tasks))
    for (_, asset), (decision, warnings) in zip(held, found, strict=True):
        yield with_decision(asset, decision, warnings)


def _decide_in_depth(states: list[AssetState]) -> list[tuple[Decision | None, list[str]]]:
    """Return each asset's decision and the warnings that come with it.

    An asset that was finished on a worker is still unfitted here, and gets the same choice again.
    """
    if unchosen := [state for state in states if state.chosen is None]:
        choose_chunk(Chunk(unchosen, set()))
    for state in states:
        state.decision, state.warnings = None, []
    assess_decisions(states, in_depth=True)
    return [(state.decision, state.warnings) for state in states]


def assemble(
    events: Iterable[Event], on_progress: Callable[[Progress], None] | None = None
) -> Plan:
    """Join the events of `stream_plan` into a whole Plan, passing progress to `on_progress`."""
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
    """Validate and fit a plant, and return each asset's case as a model would receive it.

    Raises:
        InvalidPlantError: If the plant has faults.
        ValueError: If an asset's fit fails.
    """
    parsed, states = check(plant, registry)
    on_one_thread(partial(fit_plant_wide, parsed), states)
    on_one_thread(fit_evidence, states)
    if errors := [f"{state.facts.asset.id}: {state.error}" for state in states if state.error]:
        raise ValueError("\n".join(errors))
    return [state.case for state in states]
