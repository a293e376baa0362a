"""Replacement at an age or on failure, with each failure paid at the cost of its mode."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from wearwise import sdk, stats
from wearwise.sdk import AgeReplacement, Case, Draws, Policy, YearlyCosts, words
from wearwise.stats import Array, Index, Real, floats
from wearwise_models.modes.life import CompetingRisks, rises
from wearwise_models.modes.pricing import Pricing

_RISK_WORK = 2  # the measured time of one risk in one cycle, in plain events of a renewal process
_STEADY_STATE_WORK = 200  # the quadrature for one run's steady state, in such cycles
_MOST_DRAWS = 1021  # each price needs quadrature; a prime, to suit quasi-Monte Carlo
_NOTABLE_CHANGE = 0.05  # of a mode's failures a year
_AGES_TRIED = (np.arange(16) + 0.5) / 16  # the quantiles of a large fleet's ages that stand for all


@dataclass(frozen=True, kw_only=True)
class ByMode(AgeReplacement):
    """Age replacement, or running to failure, of a unit whose life is a `CompetingRisks`."""

    worth_removing: Sequence[float] = ()
    """For each risk, the yearly saving if it were gone and the policy were chosen anew."""

    def price(self, draws: Draws) -> Array:
        return draws.case.count * Pricing(draws).rate(self.interval or np.inf)

    def prices_at(self, draws: Draws, intervals: Array) -> Array:
        return draws.case.count * Pricing(draws).rate(intervals[:, None]).T

    def planned_rate(self, draws: Draws) -> Array:
        if self.interval is None or not draws.case.has("costs.preventive"):
            return np.zeros(draws.horizon.runs)
        planned = Pricing(draws, cash=True).events(self.interval)[1]
        return draws.case.count * draws.cost("preventive") * planned

    def most_draws(self, case: Case) -> int | None:
        return _MOST_DRAWS if case.fit else None

    def simulate(self, draws: Draws) -> YearlyCosts:
        case, life = draws.case, cast(CompetingRisks, draws.lifetime)
        names = list(dict.fromkeys(mode.cost for risk in life.risks for mode in risk.modes))
        sort, shares = _sorter(draws, life, names)
        kinds = stats.FailureKinds(len(names), sort, lambda: self._predictors(draws), shares)
        rule = replace(self.rule(case), discount=0.0)
        horizon = draws.horizon.weighted(_RISK_WORK * len(life.risks))
        if case.ages is None and any(map(np.ndim, life.parameters.values())):
            horizon.check_work(1, _STEADY_STATE_WORK)
        events = stats.simulate_cycles(
            life, rule, case.count, case.ages, horizon, draws.rng(), kinds=kinds
        )
        unplanned = floats(sum(map(draws.spend, names, events.by_kind)))
        if rule.failures_only or not case.has("costs.preventive"):
            return YearlyCosts(planned=np.zeros_like(unplanned), unplanned=unplanned)
        return YearlyCosts(planned=draws.spend("preventive", events.planned), unplanned=unplanned)

    def at_interval(self, case: Case, interval: float) -> Policy | None:
        if not case.has("costs.preventive"):
            return None  # the shortest interval would always seem the cheapest
        return policy_at(case, interval, self.worth_removing)

    def _predictors(self, draws: Draws) -> list[Real]:
        """The long-run cost rate, and the cost of the units' first failures in two periods."""
        case, life = draws.case, cast(CompetingRisks, draws.lifetime)
        found: list[Real] = [Pricing(case, life, cash=True).rate(self.interval or np.inf)]
        if case.ages is None:
            return found
        ages, costs = (
            np.quantile(case.ages, _AGES_TRIED)[:, None],
            [r.mean_cost for r in life.risks],
        )
        limit = self.interval or np.inf
        ages = np.where(ages < limit, ages, 0)
        for length in dict.fromkeys([draws.horizon.year_length, draws.horizon.length]):
            hazards = life.hazards(np.minimum(ages + length, limit)) - life.hazards(ages)
            whole = hazards.sum(axis=0)
            spent = np.nan_to_num(np.tensordot(costs, hazards, 1) / whole) * -np.expm1(-whole)
            found.append(np.nan_to_num(spent).mean(axis=0).squeeze())
        return found


def _sorter(
    draws: Draws, life: CompetingRisks, names: list[str]
) -> tuple[Callable[[Index, Array], Index], Callable[[Index, Array], Array]]:
    """A function that draws the place in `names` of a failure's cost, from its run and its age.

    A second function gives the probability of each place, shape (names, failures).
    The shares of modes that share a life have a Dirichlet posterior, which is drawn once a run.
    """
    rng, runs_drawn = draws.rng("modes"), draws.horizon.runs
    kinds = [np.array([names.index(mode.cost) for mode in risk.modes]) for risk in life.risks]
    edges = {}
    for place, risk in enumerate(life.risks):
        if np.ptp(kinds[place]):
            sizes = np.tile(floats([mode.failures for mode in risk.modes]), (runs_drawn, 1))
            if draws.case.settings.budget.parameter_uncertainty:
                sizes = draws.belief("shares of modes").gamma(sizes)
            edges[place] = sizes.cumsum(axis=1)[:, :-1] / sizes.sum(axis=1, keepdims=True)

    def sort(runs: Index, ages: Array) -> Index:
        risks = life.take(runs).sample_risks(rng, ages)
        found: Index = np.array([own[0] for own in kinds])[risks]
        for place, shares in edges.items():
            own = np.flatnonzero(risks == place)
            found[own] = kinds[place][(shares[runs[own]] < rng.random((own.size, 1))).sum(axis=1)]
        return found

    def chances(runs: Index, ages: Array) -> Array:
        rates, found = life.take(runs).rates(ages), np.zeros((len(names), ages.size))
        rates[0, ~rates.any(axis=0)] = 1  # as `sample_risks` does where no risk has begun
        for place, rate in enumerate(rates / rates.sum(axis=0)):
            if place not in edges:
                found[kinds[place][0]] += rate
                continue
            shares = np.diff(edges[place][runs], prepend=0, append=1)
            for kind, share in zip(kinds[place], shares.T, strict=True):
                found[kind] += rate * share
        return found

    return sort, chances


def policy_at(case: Case, age: float | None, worth_removing: Sequence[float]) -> ByMode:
    """The policy of replacing at an age, or with None of running to failure, and its figures."""
    pricing, cash, limit = Pricing(case), Pricing(case, cash=True), age or np.inf
    life, use = pricing.life, case.count * case.usage_per_year
    availability, planned, failures = cash.events(limit)
    rows: list[dict[str, Any]] = [
        {
            "id": risk.name,
            "life": described(own),
            "share_of_failures": float(rate / (failures.sum() or 1)),
            "failures_per_year": float(use * rate),
            "yearly_cost": float(use * paid * risk.mean_cost),
            "worth_removing": worth,
        }
        for risk, own, rate, paid, worth in zip(
            life.risks, life.lives, failures, pricing.events(limit)[2], worth_removing, strict=True
        )
    ]
    figures: dict[str, Any] = {
        "cost_rate": case.count * float(pricing.rate(limit)),
        "worth_removing": worth_removing,
    }
    if age is None:
        details = {"availability": float(availability), "failures_per_year": use * failures.sum()}
        return ByMode(
            kind="run_to_failure",
            summary="Run to failure.",
            baseline=True,
            details=details | _tables(life, rows),
            reasons=[_shares(rows)],
            warnings=sdk.downtime_doubts(float(availability)),
            **figures,
        )
    cycles = planned + failures.sum()
    plain = sdk.replace_at_age(case, age, [float(availability / cycles), float(life.cdf(age))])
    unprevented = use * cash.events(np.inf)[2]
    addressed = [rises(each) for each in life.lives] & (
        use * failures < (1 - _NOTABLE_CHANGE) * unprevented
    )
    for row, own in zip(rows, addressed, strict=True):
        row["prevented"] = bool(own)
    warnings = list(plain.warnings)
    if not (life.proves_wear or case.doubt or case.is_prevented):
        warnings.append(
            sdk.Coded(
                "WEAR_NOT_PROVEN",
                "The records do not prove that any mode wears out, and the advice takes for "
                "granted that one does.",
            )
        )
    figures |= {
        "details": {**plain.details, **_tables(life, rows)},
        "reasons": [*plain.reasons, *_effects(case, rows, unprevented), _shares(rows)],
        "warnings": warnings,
    }
    return ByMode(**vars(plain) | figures)


def described(life: stats.Life) -> str:
    """A life in words, such as "weibull of shape 2.5, scale 1,200"."""
    return f"{life.name} of {words.parameters(life.parameters)}"


def _tables(life: CompetingRisks, rows: list[dict[str, Any]]) -> dict[str, Any]:
    """The table of the risks, and one of any modes that share a life, the dearest first."""
    others = [
        {
            "id": mode.id,
            "share_of_failures": share * row["share_of_failures"],
            "yearly_cost": share * mode.mean_cost / risk.mean_cost * row["yearly_cost"],
        }
        for risk, row in zip(life.risks, rows, strict=True)
        for mode, share in risk.shares
        if len(risk.modes) > 1
    ]
    others.sort(key=lambda row: -row["yearly_cost"])
    return {"modes": rows} | ({"other_modes": others} if others else {})


def _shares(rows: list[dict[str, Any]]) -> str:
    ranked = sorted(rows, key=lambda row: -row["yearly_cost"])
    parts = [
        f"{words.about(row['yearly_cost'])} for {row['id']} "
        f"({words.percent(row['share_of_failures'])} of the failures)"
        for row in ranked
    ]
    return f"Under this policy, a year's failures cost about {words.listed(parts, 4)}."


def _effects(case: Case, rows: list[dict[str, Any]], unprevented: Array) -> Iterator[str]:
    """Say which modes planned replacement addresses, and which it does not."""
    cut: list[str] = []
    left: list[str] = []
    worse: list[str] = []
    for row, before in zip(rows, unprevented, strict=True):
        name, after = row["id"], row["failures_per_year"]
        if row["prevented"] and case.outlives_records:
            cut.append(name)
        elif row["prevented"]:
            cut.append(
                f"{name} (from {words.about(before)} to {words.about(after)} failures a year)"
            )
        else:
            (worse if after > (1 + _NOTABLE_CHANGE) * before else left).append(name)
    if cut:
        yield f"Planned replacement addresses {words.listed(cut)}."
    if left:
        yield f"Planned replacement does little or nothing against {words.listed(left)}."
    if worse:
        yield f"Planned replacement adds failures by {words.listed(worse)}, which new units suffer."
