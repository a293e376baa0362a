"""How many of each part to keep, and when and how many to order."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from wearwise.sdk import Analysis, Choice, Draws, Facts, Findings, Objection, words
from wearwise.stats import Array
from wearwise_models.spares import stocking
from wearwise_models.spares.demand import demand
from wearwise_models.spares.parts import Part, parts_of, uses_of

_LEAST_RUNS, _MOST_RUNS = 20_000, 500_000
_RUNS_BEYOND = 50  # at least so many runs must exceed the stock, for it to be more than chance
_OUTLOOK_RUNS, _MOST_PERIODS = 4000, 120
_LISTED = ("part", "stock", "reorder_point", "order_quantity", "yearly_demand", "service_level")


class Spares(Analysis):
    name = "spares"
    joint = True

    def applies(self, facts: Facts) -> bool:
        return bool(uses_of(facts)) and not facts.asset.retired

    def check(self, assets: Sequence[Facts]) -> Iterable[Objection]:
        return [objection for part in parts_of(assets) for objection in part.objections()]

    def analyse(self, choices: Sequence[Choice]) -> Findings:
        by_id = {choice.case.asset.id: choice for choice in choices}
        found: dict[str, dict[str, Any]] = {}
        listed: list[dict[str, Any]] = []
        warnings = []
        for part in parts_of([choice.case for choice in choices]):
            result = _stocked(part, by_id)
            listed.append({key: result.get(key) for key in _LISTED})
            if stocking.level(part.terms) > 1 - _RUNS_BEYOND / _MOST_RUNS * 0.99:
                warnings.append(
                    f"The stock of {part.name} is set for a shortage so rare that the "
                    "runs barely show it."
                )
            for use in part.uses:
                own = found.setdefault(use.facts.asset.id, {})
                if use.component:
                    own.setdefault("components", []).append({"component": use.component} | result)
                    own["summary"] = (
                        f"{own.get('summary', '')} {use.component}: {result['summary']}".strip()
                    )
                else:
                    own |= result
        total = sum(row["stock"] for row in listed)
        summary = (
            f"Keep {words.counted(total, 'spare')} of {words.counted(len(listed), 'part')}. "
            "Their cost is not in the budget."
        )
        return Findings(
            plant={"summary": summary, "parts": listed}, assets=found, warnings=warnings
        )


def _stocked(part: Part, choices: Mapping[str, Choice]) -> dict[str, Any]:
    terms, first = part.terms, choices[part.uses[0].facts.asset.id].case
    level, repaired = stocking.level(terms), "repair_time" in terms
    runs = int(
        min(
            max(first.settings.budget.runs, _LEAST_RUNS, _RUNS_BEYOND / max(1 - level, 1e-9)),
            _MOST_RUNS,
        )
    )
    # A repaired part is away for its repair, and a scrapped one for the lead time of a new one.
    bought = terms.get("scrap", 0) if repaired else 1
    away = [
        (terms[key], share)
        for key, share in (("lead_time", bought), ("repair_time", 1 - bought))
        if share
    ]
    window = max(time for time, _ in away)

    def needed(runs: int, periods: int) -> tuple[Array, Array]:
        unforeseen, foreseen = demand(part, choices, runs, window, periods)
        # Parts that go round cannot be ordered ahead, so planned work draws on them too.
        drawn = np.rint(unforeseen + foreseen * repaired).astype(np.int64)
        still_away = min(sum(time * share for time, share in away) / window, 1)
        return Draws(first).rng("spares").binomial(drawn, still_away).astype(float), foreseen

    within, planned = (each[:, 0] for each in needed(runs, 1))
    yearly = demand(part, choices, min(runs, _LEAST_RUNS), 1).mean(axis=(1, 2))
    stock, quantity = (
        int(stocking.covering(within, level)),
        stocking.order_quantity(terms, bought * yearly.sum()),
    )
    result: dict[str, Any] = {
        "part": part.name,
        "assets": list(dict.fromkeys(use.facts.asset.id for use in part.uses))[:100],
        "stock": stock,
        "service_level": (within <= stock).mean(),
        "lead_time_demand": within.mean(),
        "planned_lead_time_demand": planned.mean(),
        "yearly_demand": yearly.sum(),
        "planned_yearly_demand": yearly[1],
        "runs": runs,
    }
    if bought:
        result["order_quantity"] = quantity
    if not repaired:
        result["reorder_point"] = stocking.reorder_point(terms, within, quantity)
    if "holding_cost" in terms:
        result["yearly_cost"] = stocking.cost(terms, within, stock)
    users = [choices[name] for name in {use.facts.asset.id for use in part.uses}]
    periods = int(min(np.ceil(first.settings.budget.years / window - 1e-9), _MOST_PERIODS))
    if periods > 1 and any(
        each.case.paused or not each.policy.starts_steady(each.case) for each in users
    ):
        later = needed(_OUTLOOK_RUNS, periods)[0]
        peak = int(later.mean(axis=0).argmax())
        if (
            later[:, peak].mean() > 1.2 * within.mean()
            and (most := int(stocking.covering(later[:, peak], level))) > stock
        ):
            result |= {"peak_stock": most, "peak_in": peak * window * first.usage_per_year}
    return result | {"summary": " ".join(_sentences(result, first, repaired))}


def _sentences(result: Mapping[str, Any], facts: Facts, repaired: bool) -> Iterator[str]:
    shared = f" of {result['part']}, shared by {words.listed(result['assets'], 4)}" * (
        len(result["assets"]) > 1
    )
    covered = "those away for repair" if repaired else "a lead time's unforeseen demand"
    yield (
        f"Keep at least {words.counted(result['stock'], 'spare')}{shared}: enough for {covered} "
        f"{words.percent(result['service_level'])} of the time."
    )
    point, quantity = result.get("reorder_point"), result.get("order_quantity", 1)
    if point is not None and quantity > 1:
        when = f"stock and orders fall to {point:,}" if point >= 0 else "one is needed"
        yield f"Order {quantity:,} when {when}."
    elif "order_quantity" in result:
        yield (
            f"Order {quantity:,} for each "
            f"{f'{quantity:,} ' * (quantity > 1)}{'scrapped' if repaired else 'used'}."
        )
    planned = (
        f", of which {words.number(result['planned_yearly_demand'])} are planned and can be "
        "ordered by date"
    )
    yield (
        f"Expect to use {words.number(result['yearly_demand'])} next "
        f"year{planned * bool(result['planned_yearly_demand'] and not repaired)}."
    )
    if "peak_stock" in result:
        yield (
            f"As the units age, the stock must rise to {result['peak_stock']:,} in "
            f"{facts.span(result['peak_in'])}."
        )
