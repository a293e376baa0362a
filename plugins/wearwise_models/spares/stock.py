"""The stock advice for one part: its figures, and the sentences that explain them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wearwise.sdk import Choice, Draws, words
from wearwise.stats import Array
from wearwise_models.spares import inventory
from wearwise_models.spares.demand import demand
from wearwise_models.spares.parts import Part

_MIN_RUNS, _MAX_RUNS = 20_000, 500_000  # a high quantile needs many runs; time bounds them
_TAIL_RUNS = 50  # at least so many runs must exceed the stock, for it to be more than chance
_PEAK_RUNS, _MAX_PERIODS = 4000, 120  # the search for a peak has many periods, so fewer runs
_NOTABLE_RISE = 1.2  # a smaller rise in mean demand is not reported as a peak
_NOTABLE_PLANNED_DEMAND = 0.5  # less than this rounds to no part, and is not mentioned
_MAX_LISTED, _MAX_NAMED = 100, 4  # assets in a result and in its summary, to keep both short
_MIN_SHORTAGE_PROBABILITY = 1e-9  # avoids dividing by zero at a service level of 1
_ROUNDING, _RUNS_ROUNDING = 1e-9, 1e-6  # floating-point slack in counts of periods and of runs


class Stock:
    """Works out the stock of one part.

    A repairable part is away for its repair time, and a scrapped or consumed one for a lead time.
    Demand is counted over the longer time, and thinned to the mean time away.

    Attributes:
        users: The chosen policy of each asset in service that uses the part.
        level: The target service level.
        repaired: True if used parts are repaired and come back.
        bought: The share of used parts that are replaced by purchase.
        window: The longest time away, in years.
        still_away: The mean time away, as a share of `window`.
        time_varying: True if known ages or paused years make demand depend on the date.
    """

    def __init__(self, part: Part, choices: Mapping[str, Choice]) -> None:
        self.part, self.terms, self.choices = part, part.terms, choices
        names = dict.fromkeys(
            use.facts.asset.id for use in part.uses if not use.facts.asset.retired
        )
        self.users = [choices[name] for name in names]
        self.level, self.repaired = inventory.service_level(self.terms), "repair_time" in self.terms
        self.bought = self.terms.get("scrap", 0) if self.repaired else 1
        shares = {"lead_time": self.bought, "repair_time": 1 - self.bought}
        away = [(self.terms[key], share) for key, share in shares.items() if share]
        self.window = max(time for time, _ in away)
        self.still_away = min(sum(time * share for time, share in away) / self.window, 1)
        self.time_varying = any(
            each.case.paused or not each.policy.starts_steady(each.case) for each in self.users
        )

    def result(self) -> dict[str, Any]:
        """Simulate the demand, and return the part's `analyses.spares` (see docs/resources.md)."""
        first, terms = self.users[0].case, self.terms
        rare = _TAIL_RUNS / max(1 - self.level, _MIN_SHORTAGE_PROBABILITY)
        runs = int(min(max(first.settings.budget.runs, _MIN_RUNS, rare), _MAX_RUNS))
        within, planned = (each[:, 0] for each in self._lead_time_demand(runs, 1))
        yearly = demand(self.part, self.choices, _MIN_RUNS, 1).mean(axis=(1, 2))
        stock = int(inventory.covering_stock(within, self.level))
        if (
            self.repaired and not self.time_varying and planned.any()
        ):  # a block is rare, but sure to come
            stock = max(stock, int(inventory.covering_stock(within[planned > 0], self.level)))
        quantity = inventory.order_quantity(terms, self.bought * yearly.sum())
        point = stock - 1 if self.repaired else inventory.reorder_point(terms, within, quantity)
        batched = quantity > 1 and not self.repaired
        found = {
            "part": self.part.name,
            "assets": [each.case.asset.id for each in self.users[:_MAX_LISTED]],
            "stock": stock,
            "service_level": (within <= (point if batched else stock)).mean(),
            "order_quantity": quantity if self.bought else None,
            "reorder_point": None if self.repaired else point,
            "lead_time_demand": within.mean(),
            "planned_lead_time_demand": planned.mean(),
            "yearly_demand": yearly.sum(),
            "planned_yearly_demand": yearly[1],
            "runs": runs,
            **self._peak(within.mean(), stock),
        }
        if "holding_cost" in terms:
            lowest = point if batched else stock - 1
            costed = {"yearly_cost": terms}
            if terms.get("in_budget"):  # a shortage is lost output, and not cash
                costed["yearly_cash"] = terms | {"shortage_cost": 0}
            for key, own in costed.items():
                found[key] = inventory.yearly_cost(
                    own, within, lowest, quantity, self.bought * yearly.sum()
                )
        found = {key: value for key, value in found.items() if value is not None}
        return found | {"summary": " ".join(self._sentences(found))}

    @property
    def too_rare(self) -> bool:
        """Whether shortages are so rare that the runs barely show them."""
        return (1 - self.level) * _MAX_RUNS < _TAIL_RUNS - _RUNS_ROUNDING

    def _lead_time_demand(self, runs: int, periods: int) -> tuple[Array, Array]:
        """Simulate the demand on the stock, and the foreseen demand; each (runs, periods).

        Each period is one `window`. Repairable parts cannot be ordered ahead, so foreseen work
        draws on their stock too.
        """
        unforeseen, foreseen = demand(self.part, self.choices, runs, self.window, periods)
        drawn = np.rint(unforeseen + foreseen * self.repaired).astype(np.int64)
        rng = Draws(self.users[0].case).rng("spares")
        return rng.binomial(drawn, self.still_away).astype(float), foreseen

    def _peak(self, mean: float, stock: int) -> dict[str, float]:
        """`peak_stock` and `peak_in`, if demand will rise notably above today's `mean`."""
        first = self.users[0].case
        periods = int(
            min(np.ceil(first.settings.budget.years / self.window - _ROUNDING), _MAX_PERIODS)
        )
        if periods < 2 or not self.time_varying:
            return {}
        later = self._lead_time_demand(_PEAK_RUNS, periods)[0]
        peak = int(later.mean(axis=0).argmax())
        most = int(inventory.covering_stock(later[:, peak], self.level))
        if most <= stock or later[:, peak].mean() <= _NOTABLE_RISE * mean:
            return {}
        return {"peak_stock": most, "peak_in": peak * self.window * first.usage_per_year}

    def _sentences(self, found: Mapping[str, Any]) -> Iterator[str]:
        """Yield the sentences of the summary of a result."""
        shared = f" of {found['part']}, shared by {words.listed(found['assets'], _MAX_NAMED)}" * (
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
        if (
            planned
            and self.time_varying
            and (soon := found["planned_lead_time_demand"]) >= _NOTABLE_PLANNED_DEMAND
        ):
            yield (
                f"Have {words.number(np.ceil(soon))} more in hand or on order today, for "
                "planned work within a lead time."
            )
        if "peak_stock" in found:
            yield (
                f"Demand will rise: the stock must be {found['peak_stock']:,} in "
                f"{self.users[0].case.span(found['peak_in'])}."
            )
