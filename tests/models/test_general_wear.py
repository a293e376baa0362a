"""Curved wear, unequal units and noisy gauges, from readings to budgets. All data is made up."""

from dataclasses import replace

import numpy as np
import pytest

import wearwise
from benchmarks import wear as benchmark
from tests.helpers import budget_under, plan_one, plant, policies, says
from wearwise import planning, sdk, stats

COSTS = {"preventive": 1000, "failure": 6000, "downtime": 20}
# A crack under Paris's law: 1 / length falls steadily, from 1 when new to 1/4 at failure.
CRACK = {
    "wiener": {"drift": 0.03, "volatility": 0.02},
    "curve": {"exponent": 2, "offset": 1},
    "unit_spread": 0.25,
    "gauge_error": 0.15,
    "new_level": 1,
    "threshold": 4,
    "lead_time": 8,
}
TIMES = np.arange(0, 61.0, 3)
NOISE = np.random.default_rng(1).standard_normal(TIMES.size)


def crack(**keys):
    return {"id": "crack", "degradation": CRACK | keys, "costs": COSTS}


def read(levels, times=TIMES, costs=None, units=None, **keys):
    readings = {"times": times, "levels": levels, "units": units}
    return {
        "id": "a",
        "degradation": {"readings": readings} | keys,
        "costs": costs or {"failure": 1},
    }


def proposed(asset, **budget):
    registry = wearwise.Registry.installed()
    (case,) = planning.cases_of(plant(asset, **budget), registry)
    (proposal,) = registry.models["degradation"].propose([case])
    return case, {policy.kind: policy for policy in proposal.policies}


def crack_cycles(policy, size, length=1.0, seed=0):
    """Follow cracks in small steps until their replacements arrive; return lengths and costs."""
    rng, limit = np.random.default_rng(seed), policy.details.get("limit", np.inf)
    sigma = np.sqrt(np.log(1 + 0.25**2))
    rates, misread = 0.0075 * rng.lognormal(-(sigma**2) / 2, sigma, size), rng.normal(0, 0.15, size)
    inverse, (ordered, failed) = np.full(size, 1 / length), np.full((2, size), np.inf)
    if policy.kind == "age":
        ordered[:] = policy.interval - 8
    inspected = policy.kind == "periodic_inspection"
    every = round(policy.interval / 0.25) if inspected else 1
    step, inspections = policy.interval / every if inspected else 0.25, np.zeros(size)
    left, count = np.arange(size), 0
    while left.size:
        count += 1
        fall = rng.normal(rates[left] * step, 0.005 * step**0.5)
        deepest = (fall + np.sqrt(fall**2 + 5e-5 * step * rng.exponential(size=left.size))) / 2
        longest = 1 / (inverse[left] - deepest)
        inverse[left] -= fall
        failed[left[longest >= 4]] = (count - 0.5) * step
        waiting = (ordered[left] == np.inf) & (failed[left] == np.inf)
        if policy.kind == "control_limit":
            ordered[left[waiting & (longest + misread[left] >= limit)]] = (count - 0.5) * step
        elif inspected and count % every == 0:
            inspections[left[waiting]] += 1
            ordered[left[waiting & (rng.normal(1 / inverse[left], 0.15) >= limit)]] = count * step
        left = left[(failed[left] == np.inf) & (count * step < ordered[left] + 8)]
    cycle = np.minimum(ordered, failed) + 8
    cost = np.where(failed <= cycle, 6000 + 20 * np.maximum(cycle - failed, 0), 1000)
    return cycle, cost + 15 * inspections


def assert_priced_as_followed(policy, size=12_000):
    cycle, cost = crack_cycles(policy, size)
    surplus = cost - policy.cost_rate * cycle
    assert abs(surplus.mean()) < 4 * surplus.std() / size**0.5, policy.kind


def test_each_cost_rate_is_that_of_cracks_followed_step_by_step():
    found = proposed(crack())[1] | proposed(crack(inspection_cost=15))[1]
    assert len(found) == 4
    for policy in found.values():
        assert_priced_as_followed(policy)


@pytest.mark.parametrize(("kind", "interval"), [("age", 90), ("periodic_inspection", 30)])
def test_another_interval_gets_its_own_price_and_words(kind, interval):
    case, found = proposed(crack(inspection_cost=15))
    policy = found[kind].at_interval(case, interval)
    assert f"every {interval} days" in policy.summary
    assert policy.cost_rate > found[kind].cost_rate
    assert policy.price(sdk.Draws(case, 1)) == pytest.approx(policy.cost_rate)
    assert policy.details["failures_per_year"] > found[kind].details["failures_per_year"]
    assert_priced_as_followed(policy)


def test_intervals_below_the_lead_time_or_the_chains_grid_are_paid_for_in_full():
    plain = {"wiener": {"drift": 1, "volatility": 0.5}, "threshold": 100, "lead_time": 10}
    case, found = proposed(
        {"id": "a", "degradation": plain | {"inspection_cost": 5}, "costs": COSTS}
    )
    assert found["age"].at_interval(case, 4).cost_rate == pytest.approx(1000 / 4)
    often = found["periodic_inspection"].at_interval(case, 0.1)
    waiting = 10 * often.details["replacements_per_year"]
    assert often.details["inspections_per_year"] == pytest.approx((365 - waiting) / 0.1, rel=0.01)
    case, found = proposed({"id": "a", "degradation": plain, "costs": COSTS})
    assert found["control_limit"].at_interval(case, 50) is None


@pytest.mark.parametrize(
    ("kind", "keys"), [("run_to_failure", {}), ("periodic_inspection", {"inspection_cost": 15})]
)
def test_a_steady_budget_has_the_mean_of_the_cost_rate(kind, keys):
    policy, _, budget = budget_under("degradation", kind, crack(**keys), years=1)
    assert budget.total.mean == pytest.approx(365 * policy.cost_rate, rel=0.01)


def test_a_budget_from_todays_crack_is_that_of_a_plain_simulation():
    answer = plan_one(crack(level=2), runs=20_000)
    cycles, costs = np.swapaxes(
        [crack_cycles(answer.policy, 2000, 1 + (n == 0), seed=n) for n in range(8)], 0, 1
    )
    years = (costs * (cycles.cumsum(axis=0) < 365)).sum(axis=0)
    assert answer.budget.total.mean == pytest.approx(years.mean(), abs=4 * years.std() / 2000**0.5)


def test_a_repair_on_a_curve_removes_less_age_than_wear():
    slot = {"interval": 65, "improvement": {"mean": 0.5, "spread": 0.2}}
    asset = crack() | {"repair": slot, "costs": COSTS | {"repair": 500}}
    rng, sigma = np.random.default_rng(0), np.sqrt(np.log(1 + 0.25**2))
    shares = rng.normal(0.5, 0.2, 100_000)
    length = 4 - 3 * shares[(shares > 0) & (shares < 1)]
    distance = 0.75 + (1 / length - 0.25)
    rates = 0.0075 * rng.lognormal(-(sigma**2) / 2, sigma, length.size)
    expected = (rng.wald(distance / rates, (distance / 0.005) ** 2) < 130).mean()
    found = policies(plan_one(asset))["repair"].details["chance_of_failure"]
    assert found == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize(
    ("curve", "error", "keys"),
    [
        (lambda t: np.exp(t / 50), 0.003, {"new_level": 1}),
        (lambda t: np.exp(t / 50), 0, {}),
        (lambda t: 100 * np.exp(-t / 80), 0.01, {}),
        (lambda t: t**0.5, 0.03, {}),
        (lambda t: 20 - (t / 30) ** 2, 0.01, {"new_level": 20}),
        (lambda t: 1 / (1 - 0.0075 * t), 0, {"new_level": 1}),
        (lambda t: 10 - 0.04 * t, 0.1, {}),
    ],
)
def test_a_curve_read_for_60_of_its_100_days_has_40_left(curve, error, keys):
    asset = read(curve(TIMES) + error * NOISE, threshold=curve(100.0), **keys)
    life = plan_one(asset).evidence.remaining_life
    assert life.mean == pytest.approx(40, rel=0.1)
    assert life.quantiles[0].amount < 40 < life.quantiles[-1].amount


@pytest.mark.parametrize("slip", [-1, 1])
def test_a_stray_last_reading_is_filtered_and_reported(slip):
    levels = 10 - 0.04 * TIMES + 0.1 * NOISE + slip * (TIMES == 60)
    answer = plan_one(read(levels, threshold=6, new_level=10))
    assert answer.evidence.degradation.level == pytest.approx(7.6, abs=0.12)
    assert answer.evidence.remaining_life.quantiles[2].amount == pytest.approx(40, rel=0.15)
    assert says(answer.warnings, "Measure it again")


def test_a_wild_last_reading_is_not_taken_for_decay_that_levels_off():
    levels = [10.1, 9.7, 9.6, 9.2, 9.1, 8.7, 8.6, 8.4, 8.0, 7.9, 5.9]
    answer = plan_one(read(levels, TIMES[::2], threshold=6, new_level=10))
    assert answer.evidence.remaining_life.quantiles[-1].amount < 60  # a straight line leaves 39


def test_rounded_readings_that_hardly_move_show_no_curve():
    levels = [10, 10, 9.9, 10, 10, 9.9, 10, 9.9, 10, 10, 9.9]
    found = plan_one(read(levels, TIMES[::2], threshold=6, new_level=10)).evidence
    assert found.degradation.curve is None
    assert found.remaining_life.quantiles[2].amount > 1000  # 0.1 in 60 days leaves 2,340


def test_one_units_early_readings_get_a_warning_unless_the_curve_is_stated():
    levels, times = [0, 1.1, 1.9, 3.2, 3.9, 5.1, 6], list(range(7))

    def warned(**keys):
        return says(plan_one(read(levels, times, **keys)).warnings, "cannot show how wear goes")

    assert warned(threshold=20)
    assert not warned(threshold=7)
    assert not warned(threshold=20, curve={"exponent": 0})


def test_a_fleets_early_readings_get_the_warning_only_if_its_wear_speeds_up():
    def warned(curve):
        levels = np.append(curve(TIMES), curve(1.1 * TIMES)) + 0.005 * np.tile(NOISE, 2)
        units = np.repeat(["a", "b"], TIMES.size)
        asset = read(levels, np.tile(TIMES, 2), units=units, threshold=4, new_level=1)
        return says(plan_one(asset).warnings, "cannot show how wear goes")

    assert warned(lambda t: 1 / (1 - 0.0075 * t))
    assert not warned(lambda t: 1 + 0.02 * t)


def test_a_cracks_length_when_new_fixes_its_curve_and_narrows_its_life():
    length = 1 / (1 - 0.0075 * TIMES) + 0.01 * NOISE  # it reaches 4 in 40 more days
    known = plan_one(read(length, threshold=4, new_level=1)).evidence
    growth = plan_one(read(length - 1, threshold=3, new_level=0)).evidence
    assert known.degradation.curve.offset == pytest.approx(1)
    assert known.degradation.curve.exponent == pytest.approx(2, abs=0.2)
    bands = [[each.amount for each in found.remaining_life.quantiles] for found in (known, growth)]
    assert bands[0][0] < 40 < bands[0][-1]
    assert np.ptp(bands[0]) < np.ptp(bands[1])


def test_readings_that_go_the_wrong_way_get_no_life():
    answer = plan_one(read(7 + 0.04 * TIMES + 0.1 * NOISE, threshold=6, new_level=10))
    assert answer.evidence.remaining_life is None
    assert not says(answer.reasons, "wears out")


@pytest.mark.parametrize(
    ("practice", "inspection_cost", "per_day"),
    [
        ({"interval": 20}, None, 1000 / 20),
        ({"kind": "age", "interval": 20}, 5, 1000 / 20),
        # Wear reaches 100 on day 100, after inspections on days 30, 60 and 90.
        ({"kind": "periodic_inspection", "interval": 30}, 50, (900 + 3 * 50) / 100),
        ({"kind": "periodic_inspection", "interval": 30}, None, 900 / 100),
    ],
)
def test_todays_practice_is_priced_although_it_does_not_pay(practice, inspection_cost, per_day):
    wear = {"wiener": {"drift": 1, "volatility": 0.2}, "threshold": 100}
    asset = {
        "id": "a",
        "degradation": wear | {"inspection_cost": inspection_cost},
        "costs": {"preventive": 1000, "failure": 900},
        "current_policy": practice,
    }
    kind = practice.get("kind", "age")
    today = policies(plan_one(asset))[kind]
    assert (today.current, today.interval) == (True, practice["interval"])
    assert today.cost_rate == pytest.approx(per_day, rel=0.01)
    case, found = proposed(asset, runs=200)
    spent = found[kind].simulate(sdk.Draws(case).over(1000, 1))
    assert (spent.planned + spent.unplanned).mean() == pytest.approx(1000 * per_day, rel=0.03)


def test_a_bare_interval_means_age_and_acting_on_wear_is_the_harder_policy():
    asset = crack(inspection_cost=15)
    today = policies(plan_one(asset | {"current_policy": {"interval": 30}}))["age"]
    assert (today.current, today.interval) == (True, 30)
    found = proposed(crack())[1] | proposed(asset)[1]
    harder = {kind for kind, policy in found.items() if policy.complexity}
    assert harder == {"control_limit", "periodic_inspection"}


@pytest.mark.parametrize("name", ["Paris, units differ", "Straight, rough path and noisy gauge"])
def test_remaining_life_holds_as_often_as_it_says(name):
    # The standard errors of 32 records are at most 0.04, 0.055 and 0.09 at these levels.
    held = benchmark.held(benchmark.TRUTHS[name], 2, 8, 32)
    errors = np.sqrt(benchmark.SHARES * (1 - benchmark.SHARES) / 32)
    assert (np.abs(held - benchmark.SHARES) < 2.5 * errors).all()


@pytest.mark.parametrize("name", ["Exponential", "Straight, in jumps", "Square root of time"])
def test_the_benchmarks_exact_chances_are_those_of_paths_followed_in_small_steps(name):
    truth, rng = benchmark.TRUTHS[name], np.random.default_rng(0)
    times, state = np.linspace(0.6, 1.05, 201), truth.clock(0.6)
    paths = [truth.states(times, 1, rng.standard_normal(200)) for _ in range(500)]
    failed = np.maximum.accumulate(state + np.array(paths), axis=1) >= 1
    expected = truth.failed_within(0.6, state, 1, times[150::10] - 0.6)
    assert failed.mean(axis=0)[150::10] == pytest.approx(expected, abs=0.07)


def fleet(time=1.0, level=1.0, money=1.0, **keys):
    rng, times = np.random.default_rng(0), np.tile(np.arange(0, 71.0, 10), 5)
    rates = np.repeat([0.9, 1.2, 1, 0.75, 1.1], 8)
    levels = rng.normal(1 / (1 - 0.0075 * rates * times), 0.02) * level
    costs = {"preventive": 1000 * money, "failure": 6000 * money}
    keys |= {"threshold": 4 * level, "new_level": level, "lead_time": 8 * time, "unit": "c"}
    return read(levels, times * time, costs, np.repeat(list("abcde"), 8), **keys)


def test_the_fit_finds_all_three_effects_and_a_pinned_one_has_none():
    asset = fleet() | {"costs": {"failure": 1}}
    found = plan_one(asset).evidence.degradation
    drawn_error = np.random.default_rng(0).normal(0, 0.02, 40).std()  # that of these 40 readings
    assert (found.unit_spread, found.gauge_error) == pytest.approx((0.18, drawn_error), rel=0.2)
    assert found.to_stats().curve.straighten(1.0) == pytest.approx(2, rel=0.03)
    pinned = asset | {"fit": "wiener_process"}
    assert not plan_one(pinned).evidence.degradation.has_effects
    pinned["degradation"] = asset["degradation"] | {"curve": CRACK["curve"]}
    found = plan_one(pinned).evidence.degradation
    assert (found.curve.exponent, found.unit_spread, found.gauge_error) == (2, None, None)


def test_a_fitted_plan_does_not_depend_on_the_units():
    first = plan_one(fleet(inspection_cost=15))
    other = plan_one(fleet(24_000, -1e-3, 1e4, inspection_cost=15e4))
    lives = first.evidence.remaining_life.mean, other.evidence.remaining_life.mean / 24_000
    assert lives[1] == pytest.approx(lives[0], rel=1e-6)
    assert other.policy.cost_rate * 2.4 == pytest.approx(first.policy.cost_rate, rel=1e-6)
    assert other.policy.details["limit"] == pytest.approx(-1e-3 * first.policy.details["limit"])


def test_prices_under_draws_are_those_of_each_draw_and_the_limit_is_their_best():
    case, found = proposed(fleet(), runs=251)
    draws, policy = sdk.Draws(case, even=True), found["control_limit"]
    prices = policy.price(draws)
    for run in range(0, 251, 50):
        alone = replace(case, family=draws.wear.item(run), fit=None)
        assert prices[run] == pytest.approx(policy.price(sdk.Draws(alone, 1))[0], rel=0.03)
    assert prices.mean() < 1.01 * policy.price_variants(draws).mean(axis=0).min()


def test_a_budget_from_readings_starts_from_the_unit_in_service():
    # The unit fails on day 100, 30 days after its last reading, and is replaced 8 days later.
    case, found = proposed(fleet(), runs=500)
    spent = found["run_to_failure"].simulate(sdk.Draws(case).over(15, 3)).unplanned.mean(axis=0)
    assert spent == pytest.approx([0, 0, 6000], abs=120)
    assert isinstance(case.own_rate, stats.UnitWearRate)


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"curve": {"exponent": 2}}, "curve.offset must be above 0"),
        ({"curve": {"exponent": 1, "offset": -2}}, "curve.offset must be 0 or more, or below -3"),
        ({"wiener": None, "gamma": {"shape_per_time": 1, "rate": 1}}, "cannot go with a gamma"),
    ],
)
def test_a_curve_that_cannot_hold_is_refused(keys, fault):
    with pytest.raises(wearwise.WearwiseError, match=fault):
        wearwise.plan(plant(crack(**keys)))
