"""The advice for a workshop: its figures, and the sentences that explain them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from wearwise import spec
from wearwise.sdk import Coded, words
from wearwise_models.workshop.network import Members
from wearwise_models.workshop.sizing import Sizing

_NOTABLE_ERROR = 0.03  # of the units down; a larger standard error gets a warning
_NOTABLE_WAIT = 0.01  # of a job's time in the workshop; a shorter wait is not worth a figure
_MOST_NAMED = 20  # so that a summary names every stage


class Advice:
    """Sizes a workshop, and words the result.

    Attributes:
        chosen: The outcome with the given sizes, and the cheapest for the other stages.
        cheapest: The cheapest sizes if none were given.
        year: The workshop's working time in a year, in the time unit `unit`.
    """

    def __init__(self, workshop: spec.Workshop, sizing: Sizing, unit: str, year: float) -> None:
        self.workshop, self.sizing, self.unit, self.year = workshop, sizing, unit, year
        self.network, self.ids = sizing.network, [stage.id for stage in workshop.stages]
        given = [stage.members for stage in workshop.stages]
        self.any_given = any(size is not None for size in given)
        members = sizing.cheapest(given)
        self.chosen = sizing.final(members)
        self.cheapest = min(members, sizing.cheapest([None] * len(given)), key=sizing.cost)

    def result(self) -> dict[str, Any]:
        """Return the plan's `analyses.workshop` (see docs/workshop.md)."""
        chosen, fleet = self.chosen, self.network.fleet
        found = {
            "summary": " ".join(self._sentences()),
            "stages": list(self._stages()),
            "variants": list(self._variants()),
            "units_down": chosen.units_down,
            "standard_error": chosen.error,
            "method": "exact" if chosen.error is None else "simulated",
            "turnaround": chosen.times.sum(),
            "job_rate": chosen.throughput,
            "fleet_size": fleet,
            "availability": 1 - chosen.units_down / fleet if fleet else None,
            "cost_rate": chosen.cost_rate,
            "yearly_cost": chosen.cost_rate * self.year,
            "yearly_member_cost": chosen.member_cost * self.year,
            "yearly_saving": -self._extra_cost(self.cheapest) if self.any_given else None,
        }
        return {key: value for key, value in found.items() if value is not None}

    def warnings(self) -> Iterator[str]:
        """Yield warnings of the stage that holds the fleet up, and of a noisy simulation."""
        chosen = self.chosen
        if overloaded := self.network.overloaded(chosen.members):
            place = max(overloaded, key=lambda each: chosen.utilisations[each])
            given = self.workshop.stages[place].members is not None
            cause = "" if given else " More would cost more than they save: check downtime_cost."
            yield Coded(
                "WORKSHOP_OVERLOADED",
                f"The workshop's stage {self.ids[place]} can never keep up with the whole fleet, "
                f"which has work for {words.figure(self.network.demands(chosen.members)[place])} "
                f"members, not {chosen.members[place]:,}. Units queue there until too few are "
                f"working to send more.{cause}",
            )
        if chosen.error and chosen.error > _NOTABLE_ERROR * chosen.units_down:
            yield Coded(
                "FEW_RUNS",
                "The workshop's figures are rough, as a queue is slow to settle. The simulated "
                f"units down have a standard error of {words.number(chosen.error)}.",
            )

    def _stages(self) -> Iterator[dict[str, Any]]:
        chosen = self.chosen
        for place, name in enumerate(self.ids):
            row = {
                "id": name,
                "members": chosen.members[place],
                "utilisation": chosen.utilisations[place],
                "wait": chosen.queues.waits[place],
                "job_rate": chosen.throughput * self.network.visits[place],
                "units_down": chosen.throughput * chosen.times[place],
            }
            if place in self.network.overflow:
                row["overflow_share"] = chosen.queues.overflow[place]
            yield row | ({"cheapest_members": self.cheapest[place]} if self.any_given else {})

    def _variants(self) -> Iterator[dict[str, Any]]:
        """What one member fewer or more at each stage would do, where the stage could keep up."""
        members = self.chosen.members
        offset = self.chosen.units_down - self.sizing.outcome(members).units_down
        for place, name in enumerate(self.ids):
            for size in members[place] - 1, members[place] + 1:
                other = (*members[:place], size, *members[place + 1 :])
                if math.isfinite(self.sizing.cost(other)):
                    yield {
                        "stage": name,
                        "members": size,
                        "units_down": self.sizing.outcome(other).units_down + offset,
                        "yearly_extra_cost": self._extra_cost(other),
                    }

    def _extra_cost(self, members: Members) -> float:
        """The yearly cost of other sizes beyond that of the chosen, on the same simulated jobs."""
        return (self.sizing.cost(members) - self.sizing.cost(self.chosen.members)) * self.year

    def _sentences(self) -> Iterator[str]:
        chosen, fleet = self.chosen, self.network.fleet
        jobs = f"{words.number(chosen.throughput * self.year)} jobs a year"
        sizes = self._sizes(chosen.members)
        if self.any_given:
            yield f"With {sizes}, the workshop does {jobs}."
        else:
            yield f"Keep {sizes}, for {jobs}."
        if self.cheapest != chosen.members:
            saving = words.about(-self._extra_cost(self.cheapest))
            changed = self._sizes(self.cheapest, unless=chosen.members)
            yield f"Change to {changed}: that saves about {saving} a year."
        elif self.any_given:
            yield "No other sizes cost less."
        turnaround, waits = chosen.times.sum(), self.network.visits * chosen.queues.waits
        units = f"of the fleet's {words.counted(fleet, 'unit')}" if fleet else "units"
        down = f"{words.number(chosen.units_down)} {units}"
        waiting = "with hardly any waiting"
        if waits.sum() >= _NOTABLE_WAIT * turnaround:
            longest = f", most of all for {self.ids[int(np.argmax(waits))]}" * (len(waits) > 1)
            waiting = f"of which it waits {words.short_span(waits.sum(), self.unit)}{longest}"
        yield (
            f"On average {down} are in the workshop. A job takes "
            f"{words.short_span(turnaround, self.unit)}, {waiting}."
        )
        cash, lost = chosen.member_cost, chosen.cost_rate - chosen.member_cost
        budget = "has only the members" if self.workshop.in_budget else "leaves both out"
        yield (
            f"The members cost about {words.about(cash * self.year)} a year, and the downtime "
            f"about {words.about(lost * self.year)}. The budget {budget}."
        )

    def _sizes(self, members: Members, unless: Members = ()) -> str:
        """Word the sizes that differ from `unless`, as in "1 member at strip and 2 at lathe"."""
        phrases: list[str] = []
        for place, (size, name) in enumerate(zip(members, self.ids, strict=True)):
            if not unless or size != unless[place]:
                count = f"{size:,}" if phrases else words.counted(size, "member")
                phrases.append(f"{count} at {name}")
        return words.listed(phrases, _MOST_NAMED)
