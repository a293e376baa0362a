"""Opportunistic replacement, against known values and a plain simulation of one machine."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import ClassVar

import numpy as np
import pytest
from scipy import integrate

import wearwise
from tests.helpers import BEARING, plan_one, plant, policies, says, weibull
from wearwise import planning, sdk, stats
from wearwise.testing import ModelContract
from wearwise_api.errors import InvalidPlantError
from wearwise_models.opportunistic.advice import policy_of
from wearwise_models.opportunistic.formula import renewal_rates
from wearwise_models.opportunistic.machine import Machine, Rule

REGISTRY = wearwise.Registry.installed()
MODEL = REGISTRY.models["opportunistic"]
STOPS = {"preventive_cost": 400, "failure_cost": 2000, "opportunistic": True}


def part(name, shape, scale, preventive, failure, **more):
    costs = {"preventive": preventive, "failure": failure} if preventive else {"failure": failure}
    return {"id": name, "lifetime": weibull(shape, scale), "costs": costs, **more}


ONE, TWO = part("one", 3, 100, 100, 200), part("two", 2.5, 150, 150, 300)


def machine(*parts, asset=(), **stops):
    return {"id": "machine", "components": list(parts), "stops": STOPS | stops, **dict(asset)}


def unit(**changes):
    asset = ONE | {"stops": STOPS | {"other_stop_rate": 0.02}} | changes
    return {key: value for key, value in asset.items() if value is not None}


def fitted(own, times):
    return {"id": own["id"], "costs": own["costs"], "life_data": {"times": times}}


def by_rule(asset, ages, **budget):
    """The policy with these (opportunity age, limit) for its jobs, and the asset's case."""
    (case,) = planning.cases_of(plant(asset, **budget), REGISTRY)
    rule = Rule(*np.array(ages, float).T, asset["stops"].get("shutdown_every"))
    return policy_of("opportunistic", Machine(case), rule), case


def advised_ages(policy):
    rows = policy.details["schedule"]
    return [(row["opportunity_age"] or math.inf, row["interval"] or math.inf) for row in rows]


def plain(asset, ages, length, rng, start=None, pause=0.0):
    """One machine's cost over a time, one event after another. `ages` has a pair for each part."""
    parts, stops = asset["components"], asset["stops"]
    rate, every = stops.get("other_stop_rate"), stops.get("shutdown_every", math.inf)
    places = range(len(parts))
    group = [each.get("group", place) for place, each in enumerate(parts)]
    mates = [[m for m in places if group[m] == group[n]] for n in places]
    hours = [each.get("hours", 0) for each in parts]

    def life(n, beyond=0.0):
        law = parts[n]["lifetime"]["weibull"]
        while (drawn := rng.weibullvariate(law["scale"], law["shape"])) <= beyond:
            pass
        return drawn

    born = [-age for age in start or [0.0] * len(parts)]
    dies = [born[n] + life(n, -born[n]) for n in places]
    other = rng.expovariate(rate) if rate else math.inf
    shutdown, now, cost = every * rng.uniform(1e-9, 1), 0.0, 0.0
    while True:
        since = [min(born[m] for m in mates[n]) for n in places]
        due = [max(since[n] + ages[n][1], now, pause) for n in places]
        if (now := min(*dies, *due, other, shutdown)) >= length:
            return cost
        done = [n for n in places if dies[n] == now]
        if done:
            cost += stops["failure_cost"] + parts[done[0]]["costs"]["failure"]
        elif now == other:
            other += rng.expovariate(rate)
        elif now == shutdown:
            shutdown, cost = shutdown + every, cost + stops.get("shutdown_cost", 0)
        else:
            cost += stops["preventive_cost"]
        ready = [
            n for n in places if now >= pause and (due[n] == now or now - since[n] >= ages[n][0])
        ]
        for n in sorted(ready, key=lambda n: (due[n] > now, (since[n] - now) / ages[n][0])):
            more = [m for m in mates[n] if m not in done]
            if sum(hours[m] for m in done + more) > stops.get("max_hours", math.inf):
                break
            done, cost = done + more, cost + sum(parts[m]["costs"]["preventive"] for m in more)
        for n in done:
            born[n], dies[n] = now, now + life(n)


def assert_mean(samples, expected, error=0.0):
    error = math.hypot(np.std(samples) / math.sqrt(len(samples)), error)
    assert error < 0.012 * expected
    assert np.mean(samples) == pytest.approx(expected, abs=3.5 * error)


def assert_long_run(asset, ages, policy):
    rng, length = random.Random(1), 25_000
    rates = [plain(asset, ages, length, rng) / length for _ in range(40)]
    assert_mean(rates, policy.cost_rate, policy.details.get("standard_error", 0))


@cache
def pair():
    return plan_one(machine(ONE, TWO))


class TestContract(ModelContract):
    model = MODEL
    assets: ClassVar = [
        machine(
            ONE,
            fitted(TWO, BEARING),
            other_stop_rate=0.005,
            failure_cost={"low": 1000, "high": 3000},
        ),
        unit(count=3),
        unit(id="doubtful", lifetime=None, life_data={"times": BEARING[:7]}, ages=[5, 70]),
    ]


@pytest.mark.parametrize("asset", [unit(), machine(ONE, other_stop_rate=0.02)])
def test_one_part_with_other_stops_has_the_known_optimum(asset):
    policy = plan_one(asset).policy
    assert policy.kind == "opportunistic"
    assert advised_ages(policy)[0] == pytest.approx((9.5059, 60.572), rel=2e-5)
    assert policy.cost_rate == pytest.approx(10.712, rel=5e-5)
    assert "standard_error" not in policy.details


@pytest.mark.parametrize(
    "life", [stats.Weibull(0.7, 90.0), stats.Weibull(25.0, 90.0), stats.Lognormal(4.5, 1.2)]
)
@pytest.mark.parametrize(
    ("first", "limit", "rate"), [(2, 95, 0.02), (30, math.inf, 0.001), (60, 80, 3)]
)
def test_the_formula_agrees_with_adaptive_quadrature(life, first, limit, rate):
    def in_service(age):
        return float(life.survival(age)) * math.exp(-rate * max(age - first, 0))

    cuts = np.clip([first, 70, 110, 1e3, 1e5], first, limit)
    waiting = sum(integrate.quad(in_service, *ends)[0] for ends in pairwise(cuts))
    ends = np.array([1 - rate * waiting - in_service(limit), rate * waiting, in_service(limit)])
    expected = ends / (integrate.quad(in_service, 0, first)[0] + waiting)
    assert renewal_rates(life, first, limit, rate)[:, 0] == pytest.approx(expected, 1e-5, 1e-12)


def test_two_parts_have_the_known_costs():
    known, _ = by_rule(machine(ONE, TWO), [(10, 50), (20, 80)])
    assert known.cost_rate == pytest.approx(19.843, abs=3 * known.details["standard_error"])
    best, apart = pair().policy, policies(pair())["age"]
    assert best.cost_rate == pytest.approx(19.83, rel=0.003)
    assert best.details["apart_cost_rate"] == apart.cost_rate == pytest.approx(26.011, rel=5e-5)
    assert best.details["yearly_saving_on_apart"] == pytest.approx(365 * 6.18, rel=0.01)
    assert says(pair().reasons, "Against planning each component apart")
    assert_long_run(machine(ONE, TWO), advised_ages(best), best)


def test_the_advice_depends_on_neither_runs_nor_seed_nor_id():
    other = plan_one(machine(ONE, TWO, asset={"id": "twin"}), runs=50, seed=7).policy
    assert (other.cost_rate, other.details) == (pair().policy.cost_rate, pair().policy.details)


def test_random_failures_of_another_part_act_as_other_stops():
    policy = plan_one(machine(ONE, part("relay", 1, 50, 10, 300))).policy
    assert policy.cost_rate - 2300 / 50 == pytest.approx(10.712, rel=0.004)
    assert advised_ages(policy)[1] == (math.inf, math.inf)


BUSY = machine(
    ONE | {"hours": 3},
    TWO | {"hours": 2, "group": "drive"},
    part("three", 4, 220, 60, 900, hours=1, group="drive"),
    part("four", 2, 300, 200, 250, hours=2),
    part("uncosted", 0.8, 400, None, 100),
    other_stop_rate=0.01,
    shutdown_every=70,
    shutdown_cost=90,
    max_hours=5,
)
BUSY_AGES = [(15, 55), (30, 90), (60, math.inf), (math.inf, math.inf)]
BY_PART = [BUSY_AGES[job] for job in (0, 1, 1, 2, 3)]


def test_groups_hours_and_shutdowns_are_priced_as_a_plain_simulation_has_them():
    policy, case = by_rule(BUSY, BUSY_AGES, runs=4000)
    assert_long_run(BUSY, BY_PART, policy)
    costs = policy.simulate(sdk.Draws(case))
    assert_mean((costs.planned + costs.unplanned)[:, 0], 365 * policy.cost_rate)


@pytest.mark.parametrize("paused", [False, True])
def test_the_budget_starts_from_the_ages_and_heeds_a_pause(paused):
    start, rng = [80, 10, 150, 200, 30], random.Random(2)
    parts = [own | {"age": age} for own, age in zip(BUSY["components"], start, strict=True)]
    asset = BUSY | {"components": parts, "usage_per_year": 100, "count": 2}
    asset |= {"preventive_years": [not paused, True], "stops": BUSY["stops"] | {"shutdown_cost": 0}}
    policy, case = by_rule(asset, BUSY_AGES, runs=8000, years=2)
    costs = policy.simulate(sdk.Draws(case))
    totals = (costs.planned + costs.unplanned).sum(axis=1)
    truth = [
        sum(plain(asset, BY_PART, 200, rng, start, 100 * paused) for _ in "ab") for _ in range(1500)
    ]
    assert_mean(truth, totals.mean(), totals.std() / math.sqrt(totals.size))
    assert totals.std() == pytest.approx(np.std(truth), rel=0.07)
    assert costs.planned[:, 0].any() != paused
    assert policy.due_in == 90 - 150


def test_the_price_follows_each_runs_lives():
    asset = machine(ONE, fitted(TWO, BEARING) | {"fit": "weibull"})
    policy, case = by_rule(asset, [(10, 50), (10, 30)])
    draws = sdk.Draws(case, 20)
    prices, rng = policy.price(draws), random.Random(3)
    for run in prices.argmin(), prices.argmax():
        life = draws.components[1].lifetime.item(run)
        true = machine(ONE, TWO | {"lifetime": weibull(life.shape, life.scale)})
        rates = [plain(true, [(10, 50), (10, 30)], 20_000, rng) / 20_000 for _ in range(30)]
        assert_mean(rates, prices[run], 0.005 * prices[run])
    assert prices.max() > 1.1 * prices.min()


def test_fixed_schedules_renew_a_failed_component_too_unless_told_otherwise():
    asset = machine(ONE, TWO, opportunistic=False)
    renewing = plan_one(asset | {"options": {"grouping": {"on_failure": "replace"}}})
    assert "opportunistic" not in policies(renewing)
    assert policies(pair())["single_group"].cost_rate == renewing.policy.cost_rate
    told = plan_one(machine(ONE, asset={"options": {"grouping": {"on_failure": "repair"}}}))
    assert says(told.warnings, "To compare like with like")
    assert [each.kind for each in pair().alternatives].count("run_to_failure") == 1
    assert not pair().warnings


def test_a_longest_interval_holds_and_rules_out_running_to_failure():
    answer = plan_one(machine(ONE, part("seal", 1, 900, 80, 90, max_interval=120)))
    first, limit = advised_ages(answer.policy)[1]
    assert first < limit <= 120
    assert "run_to_failure" not in policies(answer)


def test_work_that_fits_no_stop_is_left_to_fail_or_rules_the_policy_out():
    long, short = TWO | {"hours": 9}, ONE | {"hours": 2}
    answer = plan_one(machine(short, long, max_hours=8))
    assert advised_ages(policies(answer)["opportunistic"])[1] == (math.inf, math.inf)
    asset = machine(short, long | {"max_interval": 90}, max_hours=8)
    (answer,) = wearwise.plan(plant(asset)).assets
    assert "two has a longest interval" in answer.error


@pytest.mark.parametrize(
    ("asset", "kind", "reason"),
    [
        (machine(ONE, TWO, preventive_cost=0), "age", "a planned stop costs nothing"),
        (machine(ONE), "age", "nothing else stops it"),
        (unit(lifetime=weibull(0.9, 100)), "run_to_failure", "the wear is too slight"),
        (unit(lifetime=None, life_data={"times": [80, 95]}), "run_to_failure", "enough records"),
    ],
)
def test_it_falls_back_with_a_reason(asset, kind, reason):
    answer = plan_one(asset)
    assert answer.policy.kind == kind
    assert says(answer.reasons, reason)


def test_todays_practice_pays_for_its_stops():
    found = policies(plan_one(unit(current_policy=40)))
    same = ONE | {"costs": {"preventive": 500, "failure": 2200}, "current_policy": 40}
    today = next(each for each in plan_one(same).alternatives if each.current)
    saving = today.yearly_cost - found["opportunistic"].yearly_cost
    assert found["opportunistic"].saving_on_current == pytest.approx(saving)


def test_no_age_lies_far_beyond_the_records():
    data = {"times": [*BEARING, *[125] * 600], "failed": [True] * 23 + [False] * 600}
    costs = {"preventive": 900, "failure": 200}
    asset = unit(lifetime=None, life_data=data, costs=costs, current_policy=125)
    assert advised_ages(plan_one(asset).policy)[0][1] <= 1.2 * 125


def test_spares_for_opportunities_cannot_be_ordered_ahead():
    answer = wearwise.plan(plant(unit(spares={"lead_time": 30, "service_level": 0.95}), runs=300))
    (seal,), details = answer.analyses["spares"]["parts"], answer.assets[0].policy.details
    used = details["failures_per_year"] + details["replacements_per_year"]
    assert seal["yearly_demand"] == pytest.approx(used, rel=0.01)
    assert seal["stock"] == 2  # 1 would do if only failures came unforeseen


def test_a_cap_stretches_the_ages():
    free = plan_one(unit(), runs=1000)
    cap = 0.8 * free.budget.years[0].planned_spend
    capped = plan_one(unit(), runs=1000, planned_spend_cap=cap).policy
    assert capped.kind == "opportunistic"
    assert capped.interval > free.policy.interval
    assert_long_run(machine(ONE, other_stop_rate=0.02), advised_ages(capped), capped)


def test_the_search_can_be_cancelled_within_a_simulation():
    (case,) = planning.cases_of(plant(machine(ONE, TWO)), REGISTRY)
    calls = iter(range(200))

    def checkpoint():
        if next(calls, None) is None:
            raise InterruptedError

    with pytest.raises(InterruptedError) as caught:
        MODEL.propose_one(replace(case, checkpoint=checkpoint))
    assert "run_until" in [entry.name for entry in caught.traceback]


@pytest.mark.parametrize(
    ("asset", "fault"),
    [
        (
            machine(ONE, opportunistic=False, other_stop_rate=1),
            "other_stop_rate needs opportunistic",
        ),
        (unit(stops=STOPS), "other_stop_rate is missing"),
        (unit(stops=unit()["stops"] | {"shutdown_every": 30}), "shutdown_every needs components"),
        (machine(ONE, other_stop_rate=-1), "other_stop_rate must be"),
    ],
)
def test_bad_input_is_refused(asset, fault):
    with pytest.raises(InvalidPlantError, match=fault):
        plan_one(asset)
