import numpy as np
import pytest
from scipy import integrate, optimize

import wearwise
from tests.helpers import budget_under, plan_one, plant, policies, pump, says, weibull
from wearwise import planning
from wearwise.testing import ModelContract
from wearwise_api import InvalidPlantError
from wearwise_models.covariates.model import Covariates

LOAD = [{"covariate": "load", "hazard_ratio": 3}]


def given(loads=(0, 1, 2), **changes):
    return pump(**{"effects": LOAD, "covariates": {"load": list(loads)}} | changes)


def records(size=80, seed=0, shape=2.5, effect=1.5, oldest=260):
    rng = np.random.default_rng(seed)
    load, maker = rng.uniform(0, 1, size), rng.choice(["A", "B"], size)
    times = 250 * (rng.exponential(size=size) / np.exp(effect * (load - (maker == "B")))) ** (
        1 / shape
    )
    return {
        "times": np.minimum(times, oldest).tolist(),
        "failed": (times < oldest).tolist(),
        "covariates": {"load": load.tolist(), "maker": maker.tolist()},
    }


def fitted(data=None, **changes):
    units = {"load": [0.1, 0.9], "maker": ["B", "A"]}
    return pump(**{"lifetime": None, "life_data": data or records(), "covariates": units} | changes)


def with_column(name, values):
    data = records()
    return data | {"covariates": data["covariates"] | {name: list(values)}}


class TestContract(ModelContract):
    model = Covariates()
    assets = (
        given(id="given", durations={"preventive": 2, "failure": 9}),
        given([1], id="alike", count=2),
        fitted(id="fitted", ages=[30, 100]),
    )


def test_the_insulators_known_ages_and_costs():
    """The parameters are those fitted to RTE's insulators, from ReLife's example data."""
    names, logs = ("pHCl", "pH2SO4", "HNO3"), (4.4106, -2.9913, 3.8459)
    asset = pump(
        time_unit="year",
        lifetime=weibull(2.1743, 50.706),
        effects=[
            {"covariate": n, "hazard_ratio": np.exp(g)} for n, g in zip(names, logs, strict=True)
        ],
        covariates=dict(zip(names, ([0.49, 0.76], [1.69, 1.79], [0.24, 0.39]), strict=True)),
        ages=[60, 40],
        names=["inland", "coast"],
        costs={"preventive": 1, "failure": 5},
    )
    policy = plan_one(asset).policy
    coast, inland = policy.details["units"]
    assert (policy.kind, policy.overdue, coast["unit"]) == ("age_by_unit", True, "coast")
    assert [inland["interval"], coast["interval"]] == pytest.approx([62.594, 31.856], rel=2e-4)
    assert [inland["due_in"], coast["due_in"]] == pytest.approx([2.594, 0], abs=0.01)
    assert policy.cost_rate == pytest.approx(0.030598 + 0.060122, rel=2e-4)


def test_one_age_for_a_large_fleet_is_the_minimum_of_its_summed_costs():
    loads = np.linspace(0, 2, 300)

    def cost(age):
        def survival(t):
            return np.exp(-(3**loads) * (t / 200) ** 2.5)

        return ((5000 - 4000 * survival(age)) / integrate.quad_vec(survival, 0, age)[0]).sum()

    best = optimize.minimize_scalar(cost, bounds=(20, 200))
    answer = plan_one(given(loads.tolist()))
    policy = policies(answer)["age"]
    assert (policy.interval, policy.cost_rate) == pytest.approx((best.x, best.fun), rel=1e-4)
    assert (len(policy.details["units"]), policy.details["units_not_listed"]) == (200, 100)
    assert says(answer.reasons, "leaves out the 100 units")


def test_with_discounting_each_unit_gets_the_age_that_it_would_get_alone():
    loads, keys = np.linspace(0, 3, 60), {"durations": {"failure": 10}}
    alone = [
        pump(id=str(at), lifetime=weibull(2.5, 200 / 3 ** (loads[at] / 2.5)), **keys)
        for at in (1, 31)
    ]
    fleet, *others = wearwise.plan(
        plant(given(loads.tolist(), **keys), *alone) | {"discount_rate": 0.5}
    ).assets
    ages = {row["unit"]: row["interval"] for row in fleet.policy.details["units"]}
    expected = [each.policy.interval for each in others]
    assert [ages["unit 2"], ages["unit 32"]] == pytest.approx(expected, rel=1e-4)


def test_the_budget_from_todays_ages_matches_a_plain_simulation():
    ages, rng, totals = [150, 10, 40], np.random.default_rng(0), np.zeros(3000)
    policy, _, budget = budget_under("covariates", "age_by_unit", given(ages=ages), years=1)
    limits = {row["unit"]: row["interval"] for row in policy.details["units"]}
    for run in range(totals.size):
        for load, age in enumerate(ages):
            clock, limit = 0, limits[f"unit {load + 1}"]
            while True:
                life = 200 * ((age / 200) ** 2.5 + rng.exponential() / 3**load) ** 0.4
                clock, age = clock + max(min(life, limit) - age, 0), 0
                if clock >= 365:
                    break
                totals[run] += 5000 if life < limit else 1000
    assert budget.total.mean == pytest.approx(totals.mean(), abs=4 * totals.std() / 3000**0.5)
    assert budget.total.quantiles[1].amount == pytest.approx(np.quantile(totals, 0.8), abs=1000)


def test_a_sampled_fleet_has_the_mean_of_its_units():
    loads, ages = np.tile([0.0, 2.0], 1500), np.linspace(0, 100, 3000)
    keys = {"ages": ages.tolist(), "usage_per_year": 20, "costs": {"failure": 1}}
    answer = plan_one(given(loads.tolist(), **keys), runs=1000)
    firsts = -np.expm1(3**loads * ((ages / 200) ** 2.5 - ((ages + 20) / 200) ** 2.5))
    assert answer.budget.total.mean == pytest.approx(firsts.sum(), rel=0.012)


def test_a_fit_reports_ratios_that_hold_the_truth_and_can_be_given_back():
    answer = plan_one(fitted(records(1500)), runs=200)
    load, maker = answer.evidence.effects
    assert (load.step, maker.category, maker.compared_with) == (1, "B", "A")
    assert [load.low < np.exp(1.5) < load.high, maker.low < np.exp(-1.5) < maker.high] == [True] * 2
    effects = [
        {"covariate": "load", "hazard_ratio": load.hazard_ratio},
        {"covariate": "maker", "category": "B", "hazard_ratio": maker.hazard_ratio},
    ]
    again = fitted(life_data=None, lifetime=answer.evidence.lifetime.to_mapping(), effects=effects)
    assert policies(plan_one(again))["age"].cost_rate == pytest.approx(
        policies(answer)["age"].cost_rate
    )
    assert answer.decision.evpi > 0


def test_the_suspensions_are_the_units_where_the_count_says_so():
    data = records()
    running = [place for place, failed in enumerate(data["failed"]) if not failed]
    rows = plan_one(fitted(covariates=None, count=len(running))).policy.details["units"]
    assert sorted(int(row["unit"].split()[1]) - 1 for row in rows) == running
    chances = [row["chance_of_failure_in_a_year"] for row in rows]
    assert chances == sorted(chances, reverse=True)
    unknown = plan_one(fitted(covariates=None))
    assert says(unknown.warnings, f"set count to {len(running)}")
    assert "units" not in unknown.policy.details
    units = {"load": np.linspace(0, 1, len(running)).tolist(), "maker": "A"}
    assert plan_one(fitted(covariates=units, count=len(running))).policy.due_in is None


def test_no_unit_is_advised_an_age_far_beyond_the_records():
    units = {"load": [0, 0.3, 1], "maker": ["B", "A", "A"]}
    asset = fitted(records(600, oldest=90), covariates=units, current_policy={"interval": 90})
    found = policies(plan_one(asset))
    ages = [row["interval"] for row in found["age_by_unit"].details["units"]]
    assert ages[0] < ages[2] == pytest.approx(108)
    assert found["run_to_failure"].ruled_out


def test_effects_and_wear_that_the_records_do_not_show_are_not_acted_on():
    answer = plan_one(fitted(records(effect=0)))
    assert policies(answer)["age_by_unit"].ruled_out
    assert says(answer.warnings, "do not show that its covariates matter")
    level = plan_one(fitted(records(shape=1, oldest=1e6)))
    assert (level.policy.kind, level.evidence.chance_of_wear < 0.5) == ("run_to_failure", True)


def test_a_category_with_no_failure_and_a_unit_outside_the_records_are_warned_of():
    site = ["wet" if failed or at % 2 else "dry" for at, failed in enumerate(records()["failed"])]
    units = {"load": 4, "maker": "A", "site": "dry"}
    answer = plan_one(fitted(with_column("site", site), covariates=units), runs=200)
    effect = answer.evidence.effects[2]
    assert 0 < effect.low < effect.hazard_ratio < effect.high < 1
    assert says(answer.warnings, 'No failure is on record for site "dry"')
    assert says(answer.warnings, "In load, 1 unit lies far outside the records")


def test_too_few_failures_fall_back_to_one_life():
    answer = plan_one(fitted(records(8)))
    assert answer.policy.model == "renewal"
    assert says(answer.warnings, "a fit of 2 effects needs 8 failures")


def test_a_cap_stretches_the_units_own_ages():
    free = plan_one(given(count=3), runs=200).budget.total.planned_spend
    plan = wearwise.plan(plant(given(), runs=200, planned_spend_cap=0.7 * free))
    assert (plan.cap.met, plan.assets[0].policy.kind) == (True, "age_by_unit")


def test_the_fleets_life_is_the_mixture_of_its_units():
    (case,) = planning.cases_of(plant(given((0, 9))), wearwise.Registry.installed())
    ages = np.array([0.01, 3, 100, 600])
    survival = np.exp(-np.outer((ages / 200) ** 2.5, [1, 3**9])).mean(axis=1)
    assert case.lifetime.survival(ages) == pytest.approx(survival)
    assert case.lifetime.age_at(-np.log(survival)) == pytest.approx(ages)


DOUBLE = [2 * load + 1 for load in records()["covariates"]["load"]]


@pytest.mark.parametrize(
    ("asset", "told"),
    [
        (fitted(with_column("site", ["wet"] * 80), covariates=None), 'site is constant, at "wet"'),
        (fitted(with_column("speed", DOUBLE), covariates=None), "speed is collinear with load"),
        (fitted(with_column("serial", map(str, DOUBLE)), covariates=None), "at most 50 categories"),
        (fitted(covariates={"load": 1}), "covariates.maker is missing"),
        (fitted(covariates={"load": 1, "maker": "C"}), 'has "C", which no life on record has'),
        (fitted(covariates={"load": "high", "maker": "A"}), "load must be numbers"),
        (fitted(covariates={"load": 1, "maker": "A", "rpm": 3}), "rpm is not in life_data"),
        (fitted(fit="lognormal"), "fit is lognormal, which cannot be used"),
        (given(covariates=None), "covariates.load is missing"),
        (given(effects=LOAD * 2), r"repeats effects\[0\]"),
        (given([2000]), "too extreme"),
        (given(lifetime={"gamma": {"shape": 2, "scale": 9}}), "lifetime is gamma"),
    ],
)
def test_bad_input_is_refused_with_its_place(asset, told):
    with pytest.raises(InvalidPlantError, match=told):
        wearwise.plan(plant(asset))
