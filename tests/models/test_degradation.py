import numpy as np
import pytest
import scipy.stats

import wearwise
from tests import reference
from tests.helpers import budget_under, plan_one, plant, policies, says

COSTS = {"preventive": 1000, "failure": 6000, "downtime": 20}
PROCESSES = {
    "wiener": {"wiener": {"drift": 0.1, "volatility": 0.3}},
    "gamma": {"gamma": {"shape_per_time": 0.05, "rate": 0.5}},
    "jumpy": {"gamma": {"shape_per_time": 0.012, "rate": 0.12}},
}
STEP = 0.1  # days


def wearing(process="wiener", costs=COSTS, **keys):
    degradation = PROCESSES[process] | {"threshold": 20, "lead_time": 15} | keys
    return {"id": "gear", "degradation": degradation, "costs": costs}


def small_gammas(rng, shape, size):
    """Gamma(shape) is Gamma(1 + shape) times U^(1 / shape), which is mostly below 1e-20 here."""
    uniforms, draws = rng.random(size), np.zeros(size)
    some = np.flatnonzero(uniforms > 1e-20**shape)
    draws[some] = rng.gamma(1 + shape, size=some.size) * uniforms[some] ** (1 / shape)
    return draws


def plain_cycles(process, policy, lead_time, size, level=0.0, seed=0):
    """Follow paths in small steps, until their replacements arrive."""
    rng, ((name, parameters),) = np.random.default_rng(seed), PROCESSES[process].items()
    (a, b), limit = parameters.values(), policy.details.get("limit", np.inf)
    wear, (ordered, failed) = np.full(size, level), np.full((2, size), np.inf)
    inspections, left, clock = np.zeros(size), np.arange(size), 0.0
    if policy.kind == "age":
        ordered[:] = policy.interval - lead_time
    step = policy.interval / round(policy.interval / STEP) if policy.interval else STEP
    while left.size:
        before, clock = wear[left], clock + step
        if name == "gamma":
            peak = wear[left] = before + small_gammas(rng, a * step, left.size) / b
        else:
            rise = rng.normal(a * step, b * step**0.5, left.size)
            wear[left] += rise
            peak = (
                before
                + (rise + np.sqrt(rise**2 + 2 * b * b * step * rng.exponential(size=left.size))) / 2
            )
        failed[left[peak >= 20]] = clock - step / 2
        waiting = (ordered[left] == np.inf) & (failed[left] == np.inf)
        if policy.kind == "control_limit":
            ordered[left[waiting & (peak >= limit)]] = clock - step / 2
        elif (
            policy.kind == "periodic_inspection"
            and abs(clock / policy.interval - round(clock / policy.interval)) < 1e-7
        ):
            inspections[left[waiting]] += 1
            ordered[left[waiting & (wear[left] >= limit)]] = clock
        left = left[(failed[left] == np.inf) & (clock < ordered[left] + lead_time)]
    length = np.minimum(ordered, failed) + lead_time
    broke = failed <= length
    return length, broke, np.where(broke, length - failed, 0), inspections


@pytest.mark.parametrize(
    ("process", "keys"),
    [
        ("wiener", {}),
        ("gamma", {}),
        ("gamma", {"lead_time": 0}),
        ("jumpy", {}),
        ("wiener", {"inspection_cost": 25}),
        ("gamma", {"inspection_cost": 25}),
        ("jumpy", {"inspection_cost": 25, "lead_time": 0}),
    ],
)
def test_each_cost_rate_is_that_of_paths_followed_step_by_step(process, keys):
    found = policies(plan_one(wearing(process, **keys)))
    assert ("periodic_inspection" if "inspection_cost" in keys else "control_limit") in found
    for policy in found.values():
        size = 12_000 if "limit" in policy.details else 3000
        length, broke, down, inspections = plain_cycles(
            process, policy, keys.get("lead_time", 15), size
        )
        cost = np.where(broke, 6000, 1000) + 20 * down + 25 * inspections
        surplus = cost - policy.cost_rate * length
        assert abs(surplus.mean()) < 4 * surplus.std() / size**0.5, policy.kind


@pytest.mark.parametrize("process", ["wiener", "gamma"])
@pytest.mark.parametrize(
    ("kind", "keys"),
    [("control_limit", {}), ("periodic_inspection", {"inspection_cost": 25}), ("age", {})],
)
def test_a_steady_budget_has_the_formulas_mean(process, kind, keys):
    policy, _, budget = budget_under("degradation", kind, wearing(process, **keys), years=2)
    for year in budget.years:
        assert year.mean == pytest.approx(365 * policy.cost_rate, abs=4 * year.standard_error)


@pytest.mark.parametrize("process", ["wiener", "gamma"])
def test_a_budget_from_todays_wear_is_that_of_a_plain_simulation(process):
    answer = plan_one(wearing(process, COSTS | {"downtime": 0}, level=9), runs=40_000)
    cycles = [
        plain_cycles(process, answer.policy, 15, 3000, 9.0 * (n == 0), seed=n) for n in range(6)
    ]
    inside = np.cumsum([cycle[0] for cycle in cycles], axis=0) < 365
    broke = np.array([cycle[1] for cycle in cycles])
    runs = np.stack([(inside & ~broke).sum(axis=0), (inside & broke).sum(axis=0)], axis=1)[
        :, :, None
    ]
    reference.assert_same_budget(answer.budget, runs, (1000, 6000))


def test_inspections_that_cost_next_to_nothing_come_close_to_watching():
    watched = plan_one(wearing("gamma")).policy
    cheap, dear = (plan_one(wearing("gamma", inspection_cost=cost)).policy for cost in (0.1, 25))
    assert watched.cost_rate < cheap.cost_rate < 1.02 * watched.cost_rate < dear.cost_rate
    assert cheap.details["limit"] == pytest.approx(watched.details["limit"], rel=0.03)


def test_with_no_noise_the_order_is_placed_just_a_lead_time_ahead():
    asset = wearing(wiener={"drift": 0.1, "volatility": 1e-6}, level=3)
    policy = policies(plan_one(asset))["control_limit"]
    assert policy.details["limit"] == pytest.approx(20 - 1.5, rel=1e-5)
    assert (policy.cost_rate, policy.due_in) == pytest.approx((1000 / 200, 155), rel=1e-4)


def test_with_no_lead_time_a_path_without_jumps_is_replaced_at_the_threshold():
    answer = plan_one(wearing(lead_time=0), runs=5000)
    assert (answer.policy.details["limit"], answer.policy.cost_rate) == pytest.approx((20, 5))
    assert answer.budget.total.mean == answer.budget.total.planned_spend


def test_remaining_life_is_the_inverse_gaussian_from_todays_level():
    life = plan_one(wearing(level=17)).evidence.remaining_life
    other = scipy.stats.invgauss(30 / 100, scale=100)
    assert [each.amount for each in life.quantiles] == pytest.approx(
        other.ppf([0.05, 0.1, 0.5, 0.9, 0.95])
    )
    assert (life.mean, life.within_lead_time, life.within_year) == pytest.approx(
        (30, *other.cdf([15, 365]))
    )


def test_a_unit_past_its_limit_is_overdue_and_one_past_its_threshold_has_failed():
    assert plan_one(wearing(level=19)).policy.overdue
    failed = plan_one(wearing(level=21), runs=300, confidence=[0.05])
    assert (failed.evidence.remaining_life.mean, says(failed.warnings, "it has failed")) == (
        0,
        True,
    )
    assert failed.budget.total.amount_at(0.05) >= 6000 + 15 * 20


def test_wear_may_be_a_fall_from_a_new_level():
    rising, falling = (
        plan_one(wearing(level=5)),
        plan_one(wearing(new_level=32, threshold=12, level=27)),
    )
    assert falling.policy.details["limit"] == pytest.approx(32 - rising.policy.details["limit"])
    assert falling.evidence.remaining_life == rising.evidence.remaining_life


def read(levels, **keys):
    readings = {"times": 10 * np.arange(len(levels)), "levels": levels}
    return {
        "id": "gear",
        "degradation": {"readings": readings, "threshold": 200},
        "costs": COSTS,
    } | keys


def test_the_likelier_process_is_chosen():
    rng = np.random.default_rng(0)
    jumps, steps = rng.gamma(0.5, 2, 60), rng.normal(1, 0.3, 120)
    assert plan_one(read(np.cumsum(jumps))).evidence.degradation.gamma is not None
    assert plan_one(read(np.cumsum(steps))).evidence.degradation.wiener is not None


def test_falling_readings_rule_out_gamma_with_a_reason():
    levels = [0, 4, 9, 8, 15, 21]
    assert says(plan_one(read(levels)).reasons, "ruled out: wear falls or stands still in 1 of")
    pinned = plan_one(read(levels, fit="gamma_process"))
    assert (pinned.evidence.degradation.gamma, says(pinned.warnings, "ruled out")) == (None, True)


@pytest.mark.parametrize(
    ("levels", "warning"),
    [([0, 5], "too few"), ([0, 5, 11], "too few"), ([9, 8, 9, 7, 8, 6], "do not move towards")],
)
def test_thin_or_flat_readings_give_the_safe_policy(levels, warning):
    answer = plan_one(read(levels), runs=300)
    assert (answer.policy.kind, says(answer.warnings, warning)) == ("run_to_failure", True)


def test_readings_on_a_straight_line_or_with_no_change_get_an_answer_or_a_cause():
    assert plan_one(
        read(10.0 * np.arange(8)), runs=300
    ).evidence.remaining_life.mean == pytest.approx(130)
    assert "never change" in wearwise.plan(plant(read([3] * 8))).assets[0].error


def test_a_fast_units_own_readings_shorten_its_life_and_order_does_not_matter():
    rng, rates = np.random.default_rng(0), [2, 1.2, 1, 0.9, 0.8, 1.1]
    levels = np.cumsum([rng.normal(rate, 0.2, 10) for rate in rates], axis=1).ravel()
    table = {
        "units": np.repeat(list("abcdef"), 10),
        "times": np.tile(np.arange(1, 11), 6),
        "levels": levels,
    }

    def evidence(order):
        readings = {key: values[order].tolist() for key, values in table.items()}
        return plan_one(
            read([0, 1]) | {"degradation": {"readings": readings, "threshold": 40, "unit": "a"}}
        ).evidence

    found = evidence(np.arange(60))
    assert found.degradation.level == levels[9]
    assert found.remaining_life.wear_rate == pytest.approx(2, abs=0.15)
    assert found.remaining_life.mean == pytest.approx(
        (40 - levels[9]) / found.remaining_life.wear_rate, rel=0.01
    )
    assert evidence(rng.permutation(60)).remaining_life.mean == pytest.approx(
        found.remaining_life.mean
    )


def simple(drift, volatility, **keys):
    process = {"wiener": {"drift": drift, "volatility": volatility}, "threshold": 100}
    return {
        "id": "gear",
        "degradation": process | keys,
        "costs": {"preventive": 1000, "failure": 10_000},
    }


@pytest.mark.parametrize(("volatility", "cost"), [(0.2, 0.2), (2, 0.01), (10, 2), (20, 10)])
def test_inspections_are_priced_as_they_are_simulated_at_any_volatility(volatility, cost):
    policy, _, budget = budget_under(
        "degradation", "periodic_inspection", simple(1, volatility, inspection_cost=cost), 1
    )
    assert budget.total.mean == pytest.approx(365 * policy.cost_rate, rel=0.02)
    assert volatility > 2 or policy.cost_rate < 10.9


def test_a_long_lead_time_means_keeping_one_on_order():
    asset = simple(1, 2, lead_time=80, inspection_cost=20)
    policy = plan_one(asset | {"costs": asset["costs"] | {"downtime": 500}}).policy
    assert (policy.interval, policy.summary[:17]) == (80, "Keep one on order")


def test_a_worn_unit_is_due_whatever_its_age():
    asset = simple(1, 0.5, lead_time=10, inspection_cost=50, level=95) | {"age": 10}
    assert policies(plan_one(asset))["age"].overdue


def test_a_limit_is_never_rounded_onto_the_threshold():
    policy = policies(plan_one(simple(1, 0.03, threshold=105, lead_time=0.3)))["control_limit"]
    assert 104.5 < float(policy.summary.split(" at ")[1].rstrip(".")) <= policy.details["limit"]


def test_remaining_life_from_few_readings_holds_as_often_as_it_says():
    rng = np.random.default_rng(0)
    paths = np.cumsum(rng.normal(10, 2, (200, 5)), axis=1)
    assets = [
        read(path, id=str(n), costs={"failure": 1}, fit="wiener_process")
        for n, path in enumerate(paths)
    ]
    found = [
        [each.amount for each in a.evidence.remaining_life.quantiles]
        for a in wearwise.plan(plant(*assets)).assets
    ]
    true = scipy.stats.invgauss(0.4 / (200 - paths[:, -1:]), scale=(200 - paths[:, -1:]) ** 2 / 0.4)
    assert true.cdf(found).mean(axis=0) == pytest.approx([0.05, 0.1, 0.5, 0.9, 0.95], abs=0.05)
