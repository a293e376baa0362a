"""One part's stock, its orders and what to say of them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wearwise.sdk import Choice, Draws, words
from wearwise.stats import Array
from wearwise_models.spares import stocking
from wearwise_models.spares.demand import demand
from wearwise_models.spares.parts import Part

_LEAST_RUNS, _MOST_RUNS = 20_000, 500_000
_RUNS_BEYOND = 50  # at least so many runs must exceed the stock, for it to be more than chance
_OUTLOOK_RUNS, _MOST_PERIODS = 4000, 120
_NOTABLE_RISE, _MOST_NAMED = 1.2, 100


class Stock:
    """One part's. A repaired one is away for its repair, and a scrapped one for a lead time."""

    def __init__(self, part: Part, choices: Mapping[str, Choice]) -> None:
        self.part, self.terms, self.choices = part, part.terms, choices
        names = dict.fromkeys(
            use.facts.asset.id for use in part.uses if not use.facts.asset.retired
        )
        self.users = [choices[name] for name in names]
        self.level, self.repaired = stocking.level(self.terms), "repair_time" in self.terms
        self.bought = self.terms.get("scrap", 0) if self.repaired else 1
        shares = {"lead_time": self.bought, "repair_time": 1 - self.bought}
        away = [(self.terms[key], share) for key, share in shares.items() if share]
        self.window = max(time for time, _ in away)
        self.still_away = min(sum(time * share for time, share in away) / self.window, 1)
        self.dated = any(
            each.case.paused or not each.policy.starts_steady(each.case) for each in self.users
        )

    def result(self) -> dict[str, Any]:
        first, terms = self.users[0].case, self.terms
        rare = _RUNS_BEYOND / max(1 - self.level, 1e-9)
        runs = int(min(max(first.settings.budget.runs, _LEAST_RUNS, rare), _MOST_RUNS))
        within, planned = (each[:, 0] for each in self._needed(runs, 1))
        yearly = demand(self.part, self.choices, _LEAST_RUNS, 1).mean(axis=(1, 2))
        stock = int(stocking.covering(within, self.level))
        if self.repaired and not self.dated and planned.any():  # a block is rare, but sure to come
            stock = max(stock, int(stocking.covering(within[planned > 0], self.level)))
        quantity = stocking.order_quantity(terms, self.bought * yearly.sum())
        point = stock - 1 if self.repaired else stocking.reorder_point(terms, within, quantity)
        batched = quantity > 1 and not self.repaired
        found = {
            "part": self.part.name,
            "assets": [each.case.asset.id for each in self.users[:_MOST_NAMED]],
            "stock": stock,
            "service_level": (within <= (point if batched else stock)).mean(),
            "order_quantity": quantity if self.bought else None,
            "reorder_point": None if self.repaired else point,
            "lead_time_demand": within.mean(),
            "planned_lead_time_demand": planned.mean(),
            "yearly_demand": yearly.sum(),
            "planned_yearly_demand": yearly[1],
            "runs": runs,
            **self._outlook(within.mean(), stock),
        }
        if "holding_cost" in terms:
            lowest = point if batched else stock - 1
            found["yearly_cost"] = stocking.yearly_cost(
                terms, within, lowest, quantity, self.bought * yearly.sum()
            )
        found = {key: value for key, value in found.items() if value is not None}
        return found | {"summary": " ".join(self._sentences(found))}

    @property
    def too_rare(self) -> bool:
        """Whether shortages are so rare that the runs barely show them."""
        return (1 - self.level) * _MOST_RUNS < _RUNS_BEYOND - 1e-6

    def _needed(self, runs: int, periods: int) -> tuple[Array, Array]:
        """Parts that go round cannot be ordered ahead, so planned work draws on them too."""
        unforeseen, foreseen = demand(self.part, self.choices, runs, self.window, periods)
        drawn = np.rint(unforeseen + foreseen * self.repaired).astype(np.int64)
        rng = Draws(self.users[0].case).rng("spares")
        return rng.binomial(drawn, self.still_away).astype(float), foreseen

    def _outlook(self, mean: float, stock: int) -> dict[str, float]:
        first = self.users[0].case
        periods = int(min(np.ceil(first.settings.budget.years / self.window - 1e-9), _MOST_PERIODS))
        if periods < 2 or not self.dated:
            return {}
        later = self._needed(_OUTLOOK_RUNS, periods)[0]
        peak = int(later.mean(axis=0).argmax())
        most = int(stocking.covering(later[:, peak], self.level))
        if most <= stock or later[:, peak].mean() <= _NOTABLE_RISE * mean:
            return {}
        return {"peak_stock": most, "peak_in": peak * self.window * first.usage_per_year}

    def _sentences(self, found: Mapping[str, Any]) -> Iterator[str]:
        shared = f" of {found['part']}, shared by {words.listed(found['assets'], 4)}" * (
            len(self.users) > 1
        )
        covered = "those away for repair" if self.repaired else "a lead time's unforeseen demand"
        enough = f"enough for {covered} {words.percent(found['service_level'])} of the time."
        point, quantity = found.get("reorder_point"), found.get("order_quantity")
        if point is not None and quantity != 1:
            when = (
                f"those in stock and on order fall to {point:,}" if point >= 0 else "one is needed"
            )
            yield f"Order {quantity:,}{shared}{',' * bool(shared)} when {when}: {enough}"
        else:
            yield f"Keep {words.counted(found['stock'], 'spare')}{shared}: {enough}"
            if quantity:
                yield (
                    f"Replace those that are {'scrapped' if self.repaired else 'used'}, "
                    f"{quantity:,} at a time."
                )
        planned = 0 if self.repaired else found["planned_yearly_demand"]
        dated = f", of which {words.number(planned)} are planned and can be ordered by date"
        yield (
            f"Expect to use {words.number(found['yearly_demand'])} next "
            f"year{dated * bool(planned)}."
        )
        if planned and self.dated and (soon := found["planned_lead_time_demand"]) >= 0.5:
            yield (
                f"Have {words.number(np.ceil(soon))} more in hand or on order today, for "
                "planned work within a lead time."
            )
        if "peak_stock" in found:
            yield (
                f"Demand will rise: the stock must be {found['peak_stock']:,} in "
                f"{self.users[0].case.span(found['peak_in'])}."
            )
