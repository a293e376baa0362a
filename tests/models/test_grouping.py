import itertools
import math
import random
import threading

import numpy as np
import pytest
from scipy import special
from scipy.optimize import minimize_scalar

import wearwise
from benchmarks.grouping import made_up_machine
from tests import reference
from tests.helpers import (
    BEARING,
    WORSENING,
    budget_under,
    plan_one,
    plant,
    policies,
    pump,
    recorded,
    says,
    weibull,
)
from wearwise import planning

STOP, STOPPAGE = 3000, 20_000


def machine(parts, **stops):
    return {
        "id": "line",
        "components": parts,
        "stops": {"preventive_cost": STOP, "failure_cost": STOPPAGE} | stops,
    }


def random_parts(seed, size):
    rng = random.Random(seed)
    return [
        {
            "id": f"c{n}",
            "lifetime": weibull(rng.uniform(1.5, 3.5), rng.uniform(150, 900)),
            "costs": {"preventive": rng.uniform(1000, 9000), "failure": rng.uniform(5000, 30_000)},
            "hours": rng.randint(2, 6),
        }
        for n in range(size)
    ]


def part_cost(part, interval):
    life, costs = part["lifetime"]["weibull"], part["costs"]
    failures = (interval / life["scale"]) ** life["shape"]
    return (costs["preventive"] + (costs["failure"] + STOPPAGE) * failures) / interval


def best_over_intervals(parts, multiples, cost=part_cost):
    def total(t):
        return STOP / t + sum(cost(part, k * t) for part, k in zip(parts, multiples, strict=True))

    longest = min(
        part.get("max_interval", 9000) / k for part, k in zip(parts, multiples, strict=True)
    )
    return min(
        minimize_scalar(total, bounds=(1, longest), options={"xatol": 1e-6}).fun, total(longest)
    )


def loads(parts, multiples, offsets, cycle):
    rows = list(zip(parts, multiples, offsets, strict=True))
    return [
        sum(part["hours"] for part, k, offset in rows if stop % k == offset)
        for stop in range(cycle)
    ]


def fits(parts, multiples, limit, cycle):
    """By trying every offset; grouped parts share theirs."""
    return any(
        max(loads(parts, multiples, offsets, cycle)) <= limit
        for offsets in itertools.product(*map(range, multiples))
        if together(parts, offsets)
    )


def together(parts, values):
    return len({value for part, value in zip(parts, values, strict=True) if "group" in part}) <= 1


def rota(policy):
    return [[entry[key] for entry in policy.details["schedule"]] for key in ("every", "offset")]


@pytest.mark.parametrize("seed", range(6))
def test_with_no_limit_the_schedule_is_that_of_brute_force(seed):
    parts = random_parts(seed, 3)
    best = min(best_over_intervals(parts, ks) for ks in itertools.product(range(1, 9), repeat=3))
    found = policies(plan_one(machine(parts)))
    assert found["multi_group"].cost_rate == pytest.approx(best, rel=1e-9)
    assert best * (1 - 2e-5) <= found["multi_group"].details["bound"] <= best * (1 + 1e-12)
    assert found["single_group"].cost_rate == pytest.approx(best_over_intervals(parts, [1] * 3))
    assert found["separate"].cost_rate == pytest.approx(
        sum(best_over_intervals([p], [1]) for p in parts)
    )


@pytest.mark.parametrize("seed", range(12))
def test_under_constraints_the_schedule_is_that_of_brute_force(seed):
    parts, cycle, limit = random_parts(seed, 4), (4, 6)[seed % 2], 7 + seed % 3
    if seed % 3 == 1:
        parts[0] |= {"group": "pair", "hours": 2}
        parts[2] |= {"group": "pair", "hours": 3}
    if seed % 4 >= 2:
        parts[1]["max_interval"] = 90
    choices = itertools.product([k for k in range(1, 7) if cycle % k == 0], repeat=4)
    feasible = [ks for ks in choices if together(parts, ks) and fits(parts, ks, limit, cycle)]
    found = policies(plan_one(machine(parts, max_hours=limit, cycle=cycle, shutdown_every=45)))

    policy, best = found["multi_group"], min(best_over_intervals(parts, ks) for ks in feasible)
    multiples, offsets = rota(policy)
    assert policy.cost_rate == pytest.approx(best, rel=1e-7)
    assert best * (1 - 1e-5) <= policy.details["bound"] <= best * (1 + 1e-7)
    assert max(loads(parts, multiples, offsets, cycle)) <= limit
    assert together(parts, list(zip(multiples, offsets, strict=True)))
    assert multiples[1] * policy.interval <= parts[1].get("max_interval", math.inf) * (1 + 1e-12)

    allowed = [ks for ks in feasible if 45 * ks[1] <= parts[1].get("max_interval", math.inf)]
    costs = [
        sum(part_cost(part, 45 * k) for part, k in zip(parts, ks, strict=True)) for ks in allowed
    ]
    assert found["shutdown"].cost_rate == pytest.approx(min(costs))


def test_a_search_cut_short_gives_a_true_bound_and_the_same_answer_again():
    asset = made_up_machine(30, seed=1, tightness=0.7)
    rushed, again, patient = (
        policies(plan_one(asset | {"options": {"grouping": {"effort": effort}}}))["multi_group"]
        for effort in (0.02, 0.02, 1)
    )
    assert rushed == again
    assert rushed.details["bound"] <= patient.cost_rate <= rushed.cost_rate
    assert rushed.details["gap"] == pytest.approx(1 - rushed.details["bound"] / rushed.cost_rate)
    assert max(loads(asset["components"], *rota(rushed), 12)) <= asset["stops"]["max_hours"]


@pytest.mark.parametrize("limit", [100, 2])
def test_a_limit_that_hardly_binds_hardly_raises_the_cost(limit):
    slow = pump(
        id="slow",
        lifetime=weibull(3, 6000),
        costs={"preventive": 20_000, "failure": 50_000},
        hours=1,
    )
    parts = [
        pump(id="fast", lifetime=weibull(3, 100), hours=1),
        pump(lifetime=weibull(3, 600), hours=0.5),
        slow,
    ]
    free, limited = (
        plan_one(machine(parts, **stops)).policy for stops in ({}, {"max_hours": limit})
    )
    assert limited.cost_rate == pytest.approx(free.cost_rate, rel=0.05)


def test_a_part_that_is_better_left_to_fail_is_named_or_left():
    barely = pump(
        id="barely", lifetime=weibull(1.2, 100), costs={"preventive": 25_000, "failure": 5000}
    )
    assert says(plan_one(machine([pump(), barely])).warnings, "Replacing barely only on failure")
    asset = machine([pump(hours=1), pump(id="long", hours=20)], max_hours=8)
    policy = plan_one(asset | {"options": {"grouping": {"on_failure": "replace"}}}).policy
    assert [entry["interval"] is None for entry in policy.details["schedule"]] == [False, True]


def test_a_cancel_stops_the_solver():
    asset = made_up_machine(80, seed=0, tightness=0.8) | {"options": {"grouping": {"effort": 600}}}
    idle = threading.active_count()
    events = planning.stream_plan(
        plant(asset), wearwise.Registry.installed(), lambda: threading.active_count() > idle
    )
    with pytest.raises(planning.PlanCancelledError):
        list(events)
    assert threading.active_count() == idle


def test_replacing_on_failure_uses_the_renewal_function():
    parts = [
        pump(id=str(n), lifetime={"gamma": {"shape": shape, "scale": scale}})
        for n, (shape, scale) in enumerate([(4, 40), (9, 70)])
    ]

    def cost(part, interval):
        shape, scale = part["lifetime"]["gamma"].values()
        return (
            1000 + 25_000 * special.gammainc(shape * np.arange(1, 200), interval / scale).sum()
        ) / interval

    bounded = [
        part | {"max_interval": 500} for part in parts
    ]  # keeps the plain search on the first dip
    best = min(
        best_over_intervals(bounded, ks, cost) for ks in itertools.product(range(1, 8), repeat=2)
    )
    asset = machine(parts) | {"options": {"grouping": {"on_failure": "replace"}}}
    assert policies(plan_one(asset))["multi_group"].cost_rate == pytest.approx(best, rel=1e-7)


@pytest.mark.parametrize(
    ("odd", "mean"),
    [
        (pump(lifetime=weibull(1, 400)), 400),
        (pump(lifetime=weibull(0.5, 400)), 800),
        (pump(lifetime={"lognormal": {"mu": 5, "sigma": 2}}), math.exp(7)),
        (pump(costs={"failure": 5000}, lifetime=weibull(2, 400)), 200 * math.sqrt(math.pi)),
        (recorded([300, 500]), 400),
    ],
)
def test_a_component_that_does_not_wear_out_is_never_due(odd, mean):
    parts = random_parts(0, 2)
    with_it, without = (policies(plan_one(machine(some))) for some in ([*parts, odd], parts))
    for kind in "separate", "single_group", "multi_group":
        assert with_it[kind].cost_rate == pytest.approx(without[kind].cost_rate + 25_000 / mean)
        assert with_it[kind].details["schedule"][2]["interval"] is None
        assert not any("pump" in stop["components"] for stop in with_it[kind].details["calendar"])


def test_a_longest_interval_holds_even_for_a_component_that_does_not_wear():
    answer = plan_one(
        machine([*random_parts(0, 2), pump(lifetime=weibull(1, 400), max_interval=100)])
    )
    assert "run_to_failure" not in policies(answer)
    assert all(
        policy.details["schedule"][2]["interval"] <= 100 + 1e-9
        for policy in policies(answer).values()
    )


def test_components_are_fitted_like_assets():
    answer = plan_one(machine([recorded(BEARING, id="bearing"), recorded(WORSENING, id="seal")]))
    assert answer.evidence.components[0].evidence == plan_one(recorded(BEARING)).evidence
    assert says(answer.warnings, "seal: Its failures have a trend, which is ignored")


def test_the_calendar_follows_the_schedule_and_the_limit():
    parts = random_parts(3, 5)
    policy = policies(plan_one(machine(parts, max_hours=9, cycle=6)))["multi_group"]
    assert len(policy.details["calendar"]) >= 12
    for stop in policy.details["calendar"]:
        due = [
            e["component"]
            for e in policy.details["schedule"]
            if stop["stop"] % e["every"] == e["offset"]
        ]
        assert stop["components"] == due
        assert stop["hours"] == sum(part["hours"] for part in parts if part["id"] in due) <= 9
        assert stop["time"] == pytest.approx(stop["stop"] * policy.interval)


def test_an_overdue_component_is_replaced_at_once_and_a_young_one_is_not():
    old, young = random_parts(1, 2)
    policy = policies(plan_one(machine([old | {"age": 2000}, young | {"age": 1}])))["multi_group"]
    assert (policy.due_in, policy.overdue) == (0, True)
    assert policy.details["calendar"][0] == {
        "stop": 1,
        "time": 0,
        "components": ["c0"],
        "hours": old["hours"],
    }


@pytest.mark.parametrize(
    ("changes", "stops", "kind", "warning"),
    [
        ({"hours": 12}, {"max_hours": 8}, "separate", "c0 alone would take longer"),
        (
            {},
            {"max_hours": 6, "cycle": 2},
            "multi_group",
            "do not fit into a cycle of 2 stops of 6 hours",
        ),
        ({"max_interval": 100}, {"shutdown_every": 365}, "shutdown", "the max_interval of c0"),
    ],
)
def test_a_constraint_that_cannot_be_met_is_named(changes, stops, kind, warning):
    first, *rest = random_parts(0, 5)
    answer = plan_one(machine([first | changes, *rest], **stops))
    assert kind not in policies(answer)
    assert says(answer.warnings, warning)


def test_with_no_policy_left_the_error_names_the_constraint():
    asset = machine([pump(hours=12, max_interval=100)], max_hours=8)
    assert "pump alone would take longer" in wearwise.plan(plant(asset)).assets[0].error


@pytest.mark.parametrize("on_failure", ["repair", "replace"])
@pytest.mark.parametrize("aged", [True, False])
def test_the_budget_is_that_of_a_plain_simulation(on_failure, aged):
    lives, ages = [(2.5, 200), (3, 700)], (30, 100)
    parts = [
        pump(id=str(n), lifetime=weibull(*lives[n]), age=ages[n] if aged else None) for n in (0, 1)
    ]
    asset = machine(parts, preventive_cost=1000) | {
        "options": {"grouping": {"on_failure": on_failure}}
    }
    policy, _, budget = budget_under("grouping", "multi_group", asset, years=2)
    rng, schedule = random.Random(0), policy.details["schedule"]
    assert schedule[1]["every"] > 1

    def run():
        """Stops and replacements both cost 1,000, so one count of planned events does for both."""
        counts, now = np.zeros((2, 2)), 0 if aged else -rng.uniform(5, 6) * schedule[1]["interval"]
        stop_time = policy.details["calendar"][0]["time"] if aged else now + policy.interval
        born = [-age if aged else now for age in ages]
        for stop in itertools.count(1):
            for n, (shape, scale) in enumerate(lives):
                clock = now
                while True:
                    hazard = ((clock - born[n]) / scale) ** shape + rng.expovariate(1)
                    if (clock := born[n] + scale * hazard ** (1 / shape)) >= min(stop_time, 730):
                        break
                    counts[1, int(clock > 365)] += clock >= 0
                    born[n] = clock if on_failure == "replace" else born[n]
            if stop_time >= 730:
                break
            due = [n for n in (0, 1) if stop % schedule[n]["every"] == schedule[n]["offset"]]
            counts[0, int(stop_time > 365)] += (1 + len(due)) * (stop_time >= 0)
            born = [stop_time if n in due else born[n] for n in (0, 1)]
            now, stop_time = stop_time, stop_time + policy.interval
        return counts

    reference.assert_same_budget(
        budget, [run() for _ in range(4000)], (1000, 25_000), levelled=not aged
    )
