"""Plans only the budgets of a series of plants, such as the past years of a backtest.

The budgets are those of the whole plans, to the last digit. What only explains a plan is left out:
decision risk, charts, the budget's spread and the budget without prevention.
"""

from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

from wearwise._gc_pause import gc_paused
from wearwise.planning.budget.ledger import Ledger
from wearwise.planning.budget.simulation import simulate_assets
from wearwise.planning.execution.allocator import reuse_freed_memory
from wearwise.planning.execution.chunks import Chunk
from wearwise.planning.execution.executors import Executor, Remote, on_one_thread
from wearwise.planning.lines import line_of
from wearwise.planning.planner import Prepared, choose_chunk, long_work, prepare
from wearwise.planning.registry import Registry
from wearwise.spec import Progress
from wearwise.spec.planned_budgets import AssetBudget, PlannedBudgets

_Tell = Callable[[Progress], None]


def plan_budgets(
    plants: Iterable[Any], registry: Registry, executor: Executor, on_progress: _Tell | None = None
) -> Iterator[PlannedBudgets]:
    """Yield the budgets of each plant, in order.

    Workers share a large plant's chunks, as for a plan. After one such plant, each worker takes
    whole plants, if there are enough left for all. That shares the plant-wide fits too.

    Args:
        plants: Plants, or mappings of their form that name no files.
        registry: The plugins to use.
        executor: Where to work.
        on_progress: Called as each plant's work advances.

    Raises:
        InvalidPlantError: If a plant has faults.
        OutOfMemoryError: If this process or a worker runs out of memory.
    """
    waiting, tell = iter(plants), on_progress or _ignore
    with long_work():
        while (plant := next(waiting, None)) is not None:
            prepared = _result(prepare(plant, registry, executor), tell)
            yield _budgets(prepared, tell)
            if isinstance(workers := prepared.executor, Remote):
                ahead = list(islice(waiting, workers.width()))
                waiting = chain(iter(ahead), waiting)
                if len(ahead) == workers.width():
                    break
        for budgets in executor.map(partial(_on_one_worker, registry), waiting):
            for done in 0, len(budgets.assets):
                tell(Progress(stage="budget", done=done, total=len(budgets.assets)))
            yield budgets


def _on_one_worker(registry: Registry, plant: Any) -> PlannedBudgets:
    [budgets] = plan_budgets([plant], registry, Executor())
    return budgets


def _budgets(prepared: Prepared, tell: _Tell) -> PlannedBudgets:
    """Simulate the chunks and the lines, and add them up in the order that a plan does."""
    plant, chunks, evidence, _, findings, executor = prepared
    whole, total = Ledger(plant.budget), len(plant.assets)
    assets: dict[int, AssetBudget | None] = {}
    tell(Progress(stage="budget", done=0, total=total))
    for own, ledger in executor.map(_simulate, (chunks.popleft() for _ in range(len(chunks)))):
        whole.add(ledger)
        assets |= own
        tell(Progress(stage="budget", done=len(assets), total=total))
    lines = [*evidence.lines, *findings.lines]
    for line in lines:
        whole.add(on_one_thread(_simulate, Chunk([line], set(), chosen=True))[1])
    whole.complete &= not findings.lacks_line
    return PlannedBudgets(
        whole.complete and findings.complete,
        whole.budget(plant.budget.amounts or (), curve=True),
        sum(line.budget.total.mean for line in map(line_of, lines) if line.fixed and line.budget),
        [asset for index in range(total) if (asset := assets[index])],
    )


@gc_paused()
def _simulate(chunk: Chunk) -> tuple[dict[int, AssetBudget | None], Ledger]:
    """Return the budgets of a chunk's assets by index, and the sum of their ledgers."""
    reuse_freed_memory()
    states = (chunk if chunk.chosen else choose_chunk(chunk)).states
    chunk.states = []  # so that they are freed before the collector resumes, and it skips them
    whole, assets = Ledger(states[0].facts.settings.budget), {}
    for state, ledger in chain.from_iterable(simulate_assets(states)):
        ledger.complete = state.error is None
        whole.add(ledger)
        name, policy = state.facts.asset.id, state.chosen.priced if state.chosen else None
        assets[state.index] = AssetBudget.of(name, state.budget, policy) if state.budget else None
    return assets, whole


def _result(steps: Generator[Progress, None, Prepared], tell: _Tell) -> Prepared:
    while True:
        try:
            tell(next(steps))
        except StopIteration as end:
            prepared: Prepared = end.value
            return prepared


def _ignore(_: Progress) -> None:
    pass
