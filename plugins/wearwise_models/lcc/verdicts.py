"""Whether to keep a unit in service, given the equivalent annual cost of its successors."""

import math
from dataclasses import dataclass
from typing import Any

from wearwise_models.lcc.equipment import Equipment
from wearwise_models.lcc.fleet import ROUNDING, Group

_LEAST_OVERRUN = 0.01
"""A year beyond the data adds at least this share of a year's cost, so that none is free."""


@dataclass(frozen=True)
class Verdict:
    """The keep-or-replace decision for one group of units. Ages are in years."""

    group: Group
    sell_at: float
    """The age at which to sell the units."""
    next_year: float | None
    """The cost of keeping a unit one more year, less that of replacing it; None if not known."""

    @property
    def left(self) -> float:
        """The years until the sale."""
        left = self.sell_at - self.group.age
        return left if left > ROUNDING else 0.0

    @property
    def years_left(self) -> int:
        """The budget's year of the sale, from 0."""
        return max(math.ceil(self.sell_at - ROUNDING) - self.group.birthday, 0)

    def due(self, life: int) -> float:
        """The years until the sale; below 0 for a unit that is to go now and is past `life`."""
        late = self.group.age - life
        return self.left or (-late if late > ROUNDING else 0.0)

    def described(self, usage_per_year: float) -> dict[str, Any]:
        """One entry of `details.keep_or_replace`, with times in units of use."""
        group = self.group
        return {
            "age": group.age * usage_per_year,
            "units": group.units,
            "keep": self.left > 0,
            "keep_for": self.left * usage_per_year,
            "extra_cost_of_one_more_year": self.next_year,
            **({"names": list(group.names)} if group.names else {}),
            **({"cost_over_usual": group.factor} if group.factor != 1 else {}),
        }


def verdict_on(present: Equipment, group: Group, successors: float) -> Verdict:
    """Decide when to sell a group's units, given their `successors`' equivalent annual cost."""
    birthday = group.birthday
    if birthday > present.years:
        return Verdict(group, group.age, None)
    costs = present.costs_of_keeping(birthday, successors)
    least = 0 if birthday else 1  # a new unit has no resale value in the data
    # A tie, to within rounding, goes to the earlier sale.
    more = least + int((costs[least:] <= costs[least:].min() + ROUNDING * successors).argmax())
    return Verdict(group, birthday + more, float(costs[1]) if birthday and len(costs) > 1 else None)


def regrets_of(unit: Equipment, age: int, successors: float) -> tuple[float, float]:
    """The present costs of keeping a unit this year and of selling it, less the lower one."""
    if age >= unit.years:
        return overrun(unit, age, successors), 0.0
    keep = float(unit.costs_of_keeping(age, successors)[1:].min())
    return (max(keep, 0), max(-keep, 0)) if age else (0.0, math.inf)


def overrun(unit: Equipment, age: int, successors: float) -> float:
    """What a year beyond the data adds, if it costs as much as the last. A lease cannot run on."""
    if unit.lease is not None:
        return math.inf
    rate = unit.discount[1]
    extra = unit.year_at(age) + unit.value_at(age) * (1 - rate) - successors * rate
    return max(float(extra), _LEAST_OVERRUN * abs(successors))
