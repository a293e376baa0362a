"""Failure modes, against SciPy's quadrature and optimiser, and a plain simulation.

The lives of `DEVICE` and `SHOCKS` are those that Meeker and Escobar's Device G and shock absorber
records give. The costs, and all records here, are made up.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize
from scipy import stats as scipy_stats

import wearwise
from tests.helpers import WORSENING, plan_one, plant, policies, weibull
from wearwise import planning, sdk, stats
from wearwise.testing import ModelContract
from wearwise_models.modes.model import Modes


def given(preventive, **modes):
    listed = [
        {"id": name, "lifetime": weibull(shape, scale), "costs": {"failure": cost}}
        for name, (shape, scale, cost) in modes.items()
    ]
    return {"id": "given", "modes": listed, "costs": {"preventive": preventive}}


DEVICE = given(1, surge=(0.67099, 449.47, 2), wear=(4.3373, 340.38, 10))
SHOCKS = given(100, one=(3.3839, 31206, 400), two=(2.8222, 40866, 1500))
DEAR_WEAR = [{"id": "wear", "costs": {"failure": 10_000}}]


def records(size, seed=0, unknown=0.0):
    rng = np.random.default_rng(seed)
    ends = np.array([450 * rng.weibull(0.6, size), 340 * rng.weibull(4, size)])
    times, seen = ends.min(axis=0), rng.uniform(0, 1500, size)
    known = (times < seen) & (rng.random(size) >= unknown)
    modes = np.where(known, np.array(["surge", "wear"], object)[ends.argmin(axis=0)], None)
    columns = {"times": np.minimum(times, seen), "failed": times < seen, "modes": modes}
    return {key: column.tolist() for key, column in columns.items()}


def fitted(data, **changes):
    costs = {"preventive": 1000, "failure": 2000}
    asset = {"id": "fitted", "count": 20, "life_data": data, "modes": DEAR_WEAR, "costs": costs}
    return {key: value for key, value in (asset | changes).items() if value is not None}


def coded(data):
    """The wear is written under 12 codes, of which every other is dear."""
    wear = [at for at, mode in enumerate(data["modes"]) if mode == "wear"]
    codes = [f"c{wear.index(at) % 12}" if at in wear else m for at, m in enumerate(data["modes"])]
    dear = [{"id": f"c{at}", "costs": {"failure": 18_000}} for at in range(0, 12, 2)]
    return fitted(data | {"modes": codes}, modes=dear)


def lives_of(answer):
    return {mode.id: mode.lifetime.parameters for mode in answer.evidence.modes}


def rows_of(policy):
    return {row["id"]: row for row in policy.details["modes"]}


def rate_by_quadrature(lives, costs, preventive, age, discount=0.0, down=(0, 0)):
    def alive(t):
        return np.prod([life.sf(t) for life in lives]) * np.exp(-discount * t)

    def integral(function):
        return integrate.quad(function, 0, age, points=[100], limit=200)[0]

    failing = [integral(lambda t, own=own: own.pdf(t) / own.sf(t) * alive(t)) for own in lives]
    waits = [-np.expm1(-discount * each) / discount if discount else each for each in down]
    cycle = integral(alive) + waits[0] * alive(age) + waits[1] * sum(failing)
    return (preventive * alive(age) + np.dot(costs, failing)) / cycle


class TestContract(ModelContract):
    model = Modes()
    assets = (
        DEVICE | {"count": 3, "durations": {"preventive": 5, "failure": 20}},
        coded(records(40)) | {"count": 2},
        fitted(records(30, unknown=0.3), id="masked", count=2, age=100),
    )


def test_the_checked_values():
    device, shocks = policies(plan_one(DEVICE)), policies(plan_one(SHOCKS))
    for found, expected in (
        (device, (170.52, 0.013473, 0.029234)),
        (shocks, (11705, 0.013048, 0.030268)),
    ):
        figures = found["age"].interval, found["age"].cost_rate, found["run_to_failure"].cost_rate
        assert figures == pytest.approx(expected, rel=1e-4)
    assert plan_one(DEVICE).evidence.mean_life == pytest.approx(196.01, rel=1e-4)
    assert [row["prevented"] for row in device["age"].details["modes"]] == [False, True]


def test_any_families_with_discounting_and_downtime_cost_what_quadrature_says():
    modes = [
        {"id": "a", "lifetime": {"weibull3": {"shape": 0.7, "scale": 900, "location": 100}}},
        {"id": "b", "lifetime": {"lognormal": {"mu": 5.7, "sigma": 0.1}}, "costs": {"failure": 90}},
        {"id": "c", "lifetime": {"gamma": {"shape": 2, "scale": 300}}},
    ]
    asset = {"id": "x", "modes": modes, "costs": {"preventive": 10, "failure": 20}}
    asset["durations"] = {"preventive": 3, "failure": 12}
    policy = wearwise.plan(plant(asset) | {"discount_rate": 0.3}).assets[0].policy
    lives = [
        scipy_stats.weibull_min(0.7, 100, 900),
        scipy_stats.lognorm(0.1, 0, np.exp(5.7)),
        scipy_stats.gamma(2, 0, 300),
    ]
    rate = rate_by_quadrature(lives, [20, 90, 20], 10, policy.interval, np.log(1.3) / 365, (3, 12))
    assert policy.cost_rate == pytest.approx(rate, rel=1e-5)


def test_removing_a_mode_is_worth_the_difference_of_two_plans():
    whole = plan_one(DEVICE).policy
    for gone, kept in (DEVICE["modes"], DEVICE["modes"][::-1]):
        costs = DEVICE["costs"] | kept["costs"]
        alone = plan_one({"id": "x", "lifetime": kept["lifetime"], "costs": costs}).policy
        worth = rows_of(whole)[gone["id"]]["worth_removing"]
        assert worth == pytest.approx(whole.yearly_cost - alone.yearly_cost, rel=1e-6)


def test_the_budget_of_aged_units_matches_a_plain_simulation():
    ages, rng = [0, 100, 160, 400], np.random.default_rng(1)
    answer = plan_one(DEVICE | {"ages": ages}, runs=20_000)
    limit, years = answer.policy.interval, np.zeros(5000)
    for run in range(years.size):
        for age in ages:
            clock = 0.0
            while True:
                ends = [
                    (scale * ((age / scale) ** shape + rng.exponential()) ** (1 / shape), cost)
                    for shape, scale, cost in ((0.67099, 449.47, 2), (4.3373, 340.38, 10))
                ]
                end, cost = min(*ends, (max(limit, age), 1))
                clock, age = clock + end - age, 0
                if clock >= 365:
                    break
                years[run] += cost
    assert answer.budget.total.mean == pytest.approx(years.mean(), abs=4 * years.std() / 63)
    for each in answer.budget.total.quantiles:
        assert each.amount == pytest.approx(np.quantile(years, each.confidence), abs=1)


def test_a_large_fleet_keeps_the_spread_of_its_uncertain_lives():
    asset = fitted(
        records(40), ages=np.linspace(50, 130, 3000).tolist(), count=None, usage_per_year=60
    )
    (case,) = planning.cases_of(plant(asset, runs=1000), wearwise.Registry.installed())
    policy, sampled, whole = Modes().propose_one(case).policies[1], sdk.Draws(case), sdk.Draws(case)
    whole.horizon = replace(whole.horizon, sampling=stats.Sampling(allowed=False))
    one, other = (policy.simulate(draws).unplanned for draws in (sampled, whole))
    assert not np.array_equal(one, other)
    assert (one.mean(), one.std()) == pytest.approx((other.mean(), other.std()), rel=0.03)


def test_each_mode_is_fitted_with_the_others_as_suspensions_and_hidden_wear_is_told():
    data = records(60)
    answer, times = plan_one(fitted(data)), np.array(data["times"])
    for name, found in lives_of(answer).items():
        own = np.array(data["modes"]) == name
        sample = scipy_stats.CensoredData(times[own], right=times[~own])
        shape, _, scale = scipy_stats.weibull_min.fit(sample, floc=0)
        assert found == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert answer.policy.kind == "age"
    assert any("hides the wear that shows in the mode wear" in each for each in answer.reasons)
    pooled = fitted(data | {"modes": None}, modes=None, costs={"preventive": 1000, "failure": 6000})
    assert plan_one(pooled | {"fit": "weibull"}).policy.kind == "run_to_failure"


@pytest.mark.parametrize(("step", "tolerance"), [(0, 1e-4), (80, 5e-3)])
def test_unknown_modes_intervals_and_late_entries_are_fitted_jointly(step, tolerance):
    data = records(80, unknown=0.3)
    times, failed = np.array(data["times"]), np.array(data["failed"])
    after = np.where(failed, times // step * step, times) if step else times
    times, entries = after + step * failed, np.where(after > 200, 50.0, 0)
    counts = 1 + np.arange(times.size) % 3
    columns = {"times": times, "failed_after": after, "entries": entries, "counts": counts}
    found = lives_of(plan_one(fitted(data | {key: each.tolist() for key, each in columns.items()})))
    possible = np.array([[mode in (name, None) for mode in data["modes"]] for name in found])
    nodes, weights = np.polynomial.legendre.leggauss(40)
    shares = (nodes[:, None] + 1) / 2
    ages = after + (times - after) * shares**3  # which tames the infinite rate at the age 0

    def loss(logs):
        shape, scale = np.exp(logs).reshape(2, 2).T[..., None, None]
        rates = (shape / scale * (ages / scale) ** (shape - 1) * possible[:, None]).sum(axis=0)
        alive, entered = (np.exp(-((t / scale) ** shape).sum(axis=0)) for t in (ages, entries))
        chances = weights @ (np.where(failed, rates, 1) * alive * shares**2) / entered[0]
        return -counts @ np.log(chances)

    start = np.log([[1, 400], [3, 400]] if next(iter(found)) == "surge" else [[3, 400], [1, 400]])
    best = np.exp(optimize.minimize(loss, start.ravel(), method="BFGS").x)
    assert [v for each in found.values() for v in each.values()] == pytest.approx(best, tolerance)


def test_a_history_gives_the_lives_of_the_same_life_data():
    gaps = [200, 20, 0, 330, 45, 310, 5, 360, 90, 280]
    modes = ["wear", "surge", "wear", "wear", "surge", "wear", "surge", "wear", "surge", "wear"]
    history = {"times_between_failures": gaps, "modes": modes, "since_last_failure": 70}
    history["preventive_times"] = [60]
    lives = {
        "times": [60, 140, 20, *gaps[3:], 70],
        "failed": [False, *[True] * 9, False],
        "modes": [None, "wear", "surge", *modes[3:], None],
    }
    dated, undated = (plan_one(each) for each in (fitted(None, history=history), fitted(lives)))
    for name, life in lives_of(dated).items():
        assert life == pytest.approx(lives_of(undated)[name])


def test_a_given_life_stands_beside_a_fitted_one():
    data = records(40)
    mixed = plan_one(fitted(data, modes=[DEAR_WEAR[0] | {"lifetime": weibull(3, 300)}]), runs=200)
    assert lives_of(mixed)["wear"] == {"shape": 3, "scale": 300}
    assert lives_of(mixed)["surge"] == lives_of(plan_one(fitted(data)))["surge"]
    assert mixed.decision.evpi > 0


RARE = {"times": [10, 200, 30, 70, 150, 280, 300], "modes": ["surge"] * 5 + ["wear"] * 2}


def test_a_rare_mode_has_a_constant_rate_unless_prevention_may_be_the_cause():
    answer = plan_one(fitted(RARE))
    assert lives_of(answer)["wear"] == {"mean": pytest.approx(sum(RARE["times"]) / 2)}
    assert answer.policy.kind == "run_to_failure"
    assert any("too few for a shape" in each for each in answer.reasons)
    assert any("came late in life" in each for each in answer.warnings)
    prevented = plan_one(fitted(RARE, current_policy={"interval": 300}))
    assert prevented.policy.kind == "age"


def test_proven_wear_in_a_cheap_mode_does_not_vouch_for_a_dear_one():
    times = [*np.linspace(200, 400, 30), 280, 310, 340]
    data = {"times": times, "modes": ["rust"] * 30 + ["wear"] * 3}
    modes = [{"id": "wear", "costs": {"failure": 300_000}}]
    weighed, as_it_is = (plan_one(fitted(data, modes=modes, fit=fit)) for fit in (None, "weibull"))
    assert as_it_is.policy.expected_cost is None
    assert weighed.policy.expected_cost > weighed.policy.yearly_cost


def test_rare_codes_share_one_life_and_keep_their_costs():
    data = records(80)
    answer, count = plan_one(coded(data)), data["modes"].count("wear")
    mean = 2000 + 16_000 * ((count + 1) // 2) / count
    plain = plan_one(fitted(data, modes=[{"id": "wear", "costs": {"failure": mean}}]))
    assert answer.policy.cost_rate == pytest.approx(plain.policy.cost_rate)
    others = sum(row["yearly_cost"] for row in answer.policy.details["other_modes"])
    assert others == pytest.approx(rows_of(plain.policy)["wear"]["yearly_cost"])
    assert set(rows_of(answer.policy)) == {"surge", "other modes"}
    assert sum(mode.share_of_failures for mode in answer.evidence.modes) == pytest.approx(1)


BOTH_COSTED = [*DEAR_WEAR, {"id": "surge", "costs": {"failure": 2000}}]
STEADY = [90, 200, 30, 310, 120, 60, 250, 15, 180, 140, 75, 260, 45, 100]


@pytest.mark.parametrize(
    ("gaps", "keys", "cause"),
    [
        (STEADY[:4], {}, "too few"),
        (WORSENING, {}, "trend"),
        (WORSENING, {"modes": BOTH_COSTED, "costs": None}, "trend"),
        (STEADY[:4], {"asset_class": "pumps"}, "too few"),
        (STEADY[:4], {"asset_class": "pumps", "modes": BOTH_COSTED, "costs": None}, "too few"),
    ],
)
def test_one_life_still_takes_the_modes_costs_and_shares(gaps, keys, cause):
    modes = ["wear", None, *["surge"] * (len(gaps) - 2)]
    history = {"times_between_failures": gaps, "modes": modes}
    asset = fitted(None, history=history, count=1, **{"costs": {"failure": 2000}} | keys)
    answer, known = plan_one(asset, runs=100), len(gaps) - 1
    shares = {mode.id: mode.share_of_failures for mode in answer.evidence.modes}
    assert shares == pytest.approx({"wear": 1 / known, "surge": 1 - 1 / known})
    (reason,) = [each for each in answer.reasons if "its modes" in each]
    assert cause in reason
    mean = 2000 + 8000 / known
    assert answer.policy.model != "modes"
    if "asset_class" in keys:
        expected = mean * answer.policy.details["failures_per_year"]
    else:
        plain = fitted(None, history=history, count=1, modes=None, costs={"failure": mean})
        expected = plan_one(plain).policy.yearly_cost
    assert answer.policy.yearly_cost == pytest.approx(expected)


def test_a_class_member_that_lists_no_modes_keeps_its_plan():
    history = {"times_between_failures": STEADY}
    named, plain = (
        plan_one(fitted(None, history=each, count=1, modes=None, asset_class="pumps"), runs=100)
        for each in (history | {"modes": ["a", "b"] * 7}, history)
    )
    assert (named.policy, named.budget) == (plain.policy, plain.budget)
    assert [mode.share_of_failures for mode in named.evidence.modes] == [0.5, 0.5]


def test_with_no_preventive_cost_it_says_at_what_cost_prevention_pays():
    policy = plan_one(DEVICE | {"costs": {}}).policy
    cost = policy.details["break_even_preventive_cost"]
    found = policies(plan_one(DEVICE | {"costs": {"preventive": cost}}))
    assert found["age"].saving == pytest.approx(0.02, abs=1e-3)


def test_a_cap_stretches_the_age():
    asset = DEVICE | {"count": 1000}
    free = plan_one(asset, runs=50)
    capped = plan_one(asset, runs=50, planned_spend_cap=0.6 * free.budget.total.planned_spend)
    lives = [
        scipy_stats.weibull_min(0.67099, 0, 449.47),
        scipy_stats.weibull_min(4.3373, 0, 340.38),
    ]
    assert capped.policy.interval > free.policy.interval
    rate = rate_by_quadrature(lives, [2, 10], 1, capped.policy.interval)
    assert capped.policy.cost_rate == pytest.approx(1000 * rate, rel=1e-5)


@pytest.mark.parametrize(
    ("asset", "message"),
    [
        (fitted(RARE, modes=[{"id": "waer"}]), r'modes\[0\].*id is "waer".*Did you mean "wear"'),
        (fitted(RARE, modes=[{"id": "fire"}]), "no lifetime and no failure.*Give it a lifetime"),
        (fitted(RARE, costs={}), 'costs.failure is missing. Give it, or list "surge"'),
        (fitted(RARE, costs={}, modes=[*DEAR_WEAR, {"id": "surge"}]), r"modes\[1\].*is missing"),
        (fitted(RARE | {"modes": ["Censored"] * 6 + ["wear"]}), "set failed to false"),
        (DEVICE | {"lifetime": weibull(2, 100)}, "lifetime is for all failures together"),
        (DEVICE | {"model": "renewal", "costs": {"failure": 5}}, "needs a lifetime"),
    ],
)
def test_bad_input_is_refused_with_its_place(asset, message):
    with pytest.raises(wearwise.InvalidPlantError, match=message):
        wearwise.plan(plant(asset))


def test_two_spellings_of_a_mode_get_a_warning():
    data = records(40)
    data["modes"][data["modes"].index("wear")] = "Wear"
    assert any('"wear" and "Wear"' in each for each in plan_one(fitted(data)).warnings)


def test_unknown_failures_beside_a_lone_mode_get_a_warning():
    answer = plan_one(fitted(RARE | {"modes": [None] * 5 + ["wear"] * 2}))
    assert any("5 failures of unknown mode count as that" in each for each in answer.warnings)
