"""Opportunistic replacement in a machine, whose every stop is a chance to replace other parts.

A part is replaced when it fails, at its own limit T, or at any stop from its opportunity age τ.
A stop costs `stops.preventive_cost` or `stops.failure_cost` once, whatever is done in it. The
policies:

    opportunistic   the best τ and T for each part
    age             the parts are planned apart: each has its own best T, and pays for its own stops
    run_to_failure  each part is replaced when it fails
"""

from dataclasses import replace

import numpy as np

from wearwise.sdk import Case, Coded, Facts, Policy, Proposal, SingleAssetModel, words
from wearwise.sdk.routes import ROUTES
from wearwise_models.opportunistic import schema
from wearwise_models.opportunistic.advice import against_apart, policy_of
from wearwise_models.opportunistic.machine import Machine, Rule
from wearwise_models.opportunistic.search import Search

_HIDDEN = "planned work ends most lives early, so the records cannot tell how long they would be"
_UNIT_COSTS = ("costs.preventive", "costs.failure")


class Opportunistic(SingleAssetModel):
    """Replaces a part that is old enough at any stop of its machine, or at its own age limit."""

    name = "opportunistic"
    kinds = ("opportunistic", "age", "run_to_failure")
    needs = ("stops.opportunistic",)
    reads = ("stops", "components")
    Details = schema.Details

    def missing(self, facts: Facts) -> str | None:
        if not facts.asset.stops.opportunistic:
            return "stops.opportunistic"
        if facts.asset.components:
            return None
        if facts.route != "lifetime":
            return f"components, or {ROUTES['lifetime'].needs}"
        return " and ".join(key for key in _UNIT_COSTS if not facts.has(key)) or None

    def inputs(self, facts: Facts) -> set[str] | None:
        of_unit = () if facts.asset.components else (*_UNIT_COSTS, *ROUTES["lifetime"].keys)
        return {*self.needs, *self.reads, *of_unit}

    def competes_alone(self, facts: Facts) -> bool:
        """The other models of a single unit would leave out the cost of its stops."""
        return not facts.asset.components

    def propose_one(self, case: Case) -> Proposal:
        machine, stops = Machine(case), case.asset.stops
        bounded = machine.deadline < np.inf
        if names := words.listed(machine.job_names(bounded & ~machine.fits)):
            cause = f"{names} has a longest interval, and alone would take over stops.max_hours"
            return Proposal(
                [],
                warnings=[
                    Coded("POLICY_RULED_OUT", f"Opportunistic replacement is ruled out: {cause}.")
                ],
            )
        never = np.full(len(machine.jobs), np.inf)
        baseline = policy_of("run_to_failure", machine, Rule(never, never))
        policies: list[Policy] = [baseline]
        if bounded.any():  # for a machine, grouping gives the reason
            policies = [] if case.components else [replace(baseline, ruled_out=_HIDDEN)]

        search, apart = Search(machine), baseline
        if ((alone := search.apart()).limit < np.inf).any():
            policies.append(apart := policy_of("age", machine, alone))
        # As in grouping, only a policy that uses the shutdowns pays for them.
        calendars = [stops.shutdown_every]
        if case.cost("stops.shutdown_cost"):
            calendars.append(None)
        rules = [search.best(alone, every) for every in calendars]
        found = [
            policy_of("opportunistic", machine, rule) for rule in rules if rule.takes_opportunities
        ]
        if not found:
            return Proposal(policies, [f"No opportunity is worth taking: {_why_none(machine)}."])
        best = min(found, key=lambda policy: policy.cost_rate)
        return Proposal([*policies, against_apart(best, apart)])


def _why_none(machine: Machine) -> str:
    """Words that explain why no part is replaced at another stop than its own."""
    stops = machine.case.asset.stops
    if not machine.allowed.any():
        return (
            "planned work needs a preventive cost, room in a stop, and enough records to show "
            "that it pays"
        )
    if not machine.stop_cost:
        return "a planned stop costs nothing. Give its cost as stops.preventive_cost"
    if len(machine.jobs) == 1 and not (stops.other_stop_rate or stops.shutdown_every):
        return "nothing else stops it. Give stops.other_stop_rate"
    return "the wear is too slight, or the other stops too few, for what a replacement costs"
