import numpy as np
import pytest
from scipy import optimize

import wearwise
from benchmarks.calibrating.hazard_limit import inspected
from tests.helpers import budget_under, plan_one, plant, policies, pump, says, weibull
from wearwise.testing import ModelContract
from wearwise_api import InvalidPlantError
from wearwise_models.hazard_limit.model import HazardLimit

WORSENING = [[0.83, 0.14, 0.03], [0, 0.8, 0.2], [0, 0, 1]]
RECOVERING = [[0.5, 0.5], [0.9, 0.1]]


def given(shape=2, scale=400, every=30, ratios=(1, 4, 16), moves=WORSENING, more=(), **changes):
    condition = {"every": every, "hazard_ratios": list(ratios), "transitions": moves, **dict(more)}
    return pump(lifetime=weibull(shape, scale), condition=condition, **changes)


def records(failures=60, ratios=(1, 4, 16), seed=0, **keys):
    return inspected(np.random.default_rng(seed), 2, 600, ratios, WORSENING, failures, **keys)


def fitted(condition=None, **changes):
    return pump(lifetime=None, condition=condition or records(), **changes)


def with_values(condition, **values):
    return condition | {"readings": condition["readings"] | {"values": values}}


def grades(condition):
    return np.array(condition["readings"]["values"]["grade"])


def limit_of(asset, **settings):
    answer = wearwise.plan(plant(asset) | settings).assets[0]
    assert answer.error is None
    return policies(answer)["hazard_limit"]


class TestContract(ModelContract):
    model = HazardLimit()
    assets = (
        given(more={"inspection_cost": 20}, durations={"preventive": 3, "failure": 12}),
        fitted(id="fitted", fit="weibull", age=0),
    )


def test_the_known_limit_ages_and_remaining_lives_of_two_bands():
    keys = {"ages": [1, 1], "costs": {"preventive": 5, "failure": 7}}
    asset = given(2, 1, 1, (1, np.exp(0.5)), [[0.4, 0.6], [0, 1]], {"band": [0, 1]}, **keys)
    found = policies(plan_one(asset))
    details = found["hazard_limit"].details
    assert found["hazard_limit"].cost_rate / 2 == pytest.approx(8.1320, rel=1e-5)
    assert found["run_to_failure"].cost_rate / 2 == pytest.approx(8.1663, rel=1e-5)
    assert details["limit"] == pytest.approx(8.1320, rel=1e-5)
    assert details["ages_by_band"] == pytest.approx([2.0330, 1.2331], rel=1e-4)
    worse, better = details["units"]
    lives = better["remaining_life"], worse["remaining_life"]
    assert lives == pytest.approx((0.37641, 0.24905), rel=1e-4)
    assert better["chance_of_failure"] == pytest.approx(1 - np.exp(-3))


def test_the_known_values_of_three_bands():
    moves = [[435 / 525, 75 / 525, 15 / 525], [0, 150 / 189, 39 / 189], [0, 0, 1]]
    keys = {"ages": [2000] * 3, "costs": {"preventive": 1000, "failure": 9000}}
    ratios = np.exp(1.3447 * np.arange(3)).tolist()
    answer = plan_one(given(1.4524, 19157, 500, ratios, moves, {"band": [0, 1, 2]}, **keys))
    details, aged = answer.policy.details, policies(answer)["age"]
    assert answer.policy.cost_rate / 3 == pytest.approx(0.57739, rel=2e-4)
    assert details["ages_by_band"] == pytest.approx([17182, 879.59, 45.029], rel=1e-3)
    assert (aged.interval, aged.cost_rate / 3) == pytest.approx((2000, 0.88865), rel=2e-4)
    lives = [row["remaining_life"] for row in details["units"]]
    assert lives == pytest.approx([1926.6, 3102.3, 4951.3], rel=2e-4)
    assert [row["replace_now"] for row in details["units"]] == [True, True, False]
    assert "Replace now: unit 2 and unit 3" in answer.policy.summary


def test_a_band_that_recovers_beats_the_fixed_point():
    asset = given(2, 10, 1, (1, 4), RECOVERING, costs={"preventive": 1, "failure": 5})
    assert limit_of(asset).cost_rate == pytest.approx(0.52316, rel=1e-5)  # not 0.60087


def by_fine_induction(shape, scale, every, ratios, moves, horizon, discount=0.0, cuts=20):
    """The least cost rate of any rule that may stop at `cuts` points in each interval."""
    step, ratios = every / cuts, np.array(ratios)
    hazards = np.outer(np.diff((np.arange(0, horizon, step) / scale) ** shape), ratios)
    decay = hazards + discount * step
    service, staying = -np.expm1(-decay) / decay * step, np.exp(-decay)

    def excess(rate):
        costs, value = 5000 * hazards / step * service - rate * service, np.full(ratios.size, 1000)
        for at in reversed(range(len(costs))):
            onward = np.dot(moves, value) if (at + 1) % cuts == 0 else value
            value = np.minimum(costs[at] + staying[at] * onward, 1000 if at else np.inf)
        return value[0]

    return optimize.brentq(excess, 0.1, 200, rtol=1e-7)


@pytest.mark.parametrize(
    ("shape", "scale", "every", "ratios", "moves", "horizon", "cuts"),
    [
        (1, 900, 30, (1, 4, 30), WORSENING, 3000, 1),
        (0.6, 500, 30, (1, 5), [[0.9, 0.1], [0.3, 0.7]], 30_000, 1),
        (2, 400, 1, (1, 8), [[0.99, 0.01], [0.02, 0.98]], 900, 2),
    ],
    ids=["constant hazard", "falling hazard", "hundreds of inspections"],
)
def test_the_rule_is_as_cheap_as_any(shape, scale, every, ratios, moves, horizon, cuts):
    least = by_fine_induction(shape, scale, every, ratios, moves, horizon, cuts=cuts)
    policy = limit_of(given(shape, scale, every, ratios, moves))
    assert policy.cost_rate == pytest.approx(least, rel=1e-3 if shape >= 1 else 1e-2)


def test_discounting_is_heeded():
    least = by_fine_induction(2, 400, 30, (1, 4, 16), WORSENING, 900, np.log(1.9) / 365)
    assert limit_of(given(), discount_rate=0.9).cost_rate == pytest.approx(least, rel=2e-4)


def test_the_budget_from_todays_bands_matches_a_plain_simulation():
    asset = given(more={"band": 1, "inspection_cost": 20}, age=45)
    policy, _, budget = budget_under("hazard_limit", "hazard_limit", asset, years=1)
    limits, rng, totals = policy.details["ages_by_band"], np.random.default_rng(0), np.zeros(3000)
    for run in range(totals.size):
        clock, age, band = 0, 45, 1
        while clock < 365:
            life = 400 * ((age / 400) ** 2 + rng.exponential() / 4**band) ** 0.5
            reading, stop = 30 * (age // 30 + 1), max(limits[band], age)
            clock += min(life, stop, reading) - age
            if reading <= min(life, stop):
                age, band = reading, np.searchsorted(np.cumsum(WORSENING[band]), rng.random())
            else:
                totals[run] += (5000 if life < stop else 1000) * (clock < 365)
                age = band = 0
    error = 4 * totals.std() / totals.size**0.5
    assert budget.total.mean - 20 * 365 / 30 == pytest.approx(totals.mean(), abs=error)


def test_inspecting_stops_paying_at_its_break_even_cost():
    worth = limit_of(given()).details["break_even_inspection_cost"]
    answer = plan_one(given(more={"inspection_cost": 1.0001 * worth}))
    found = policies(answer)
    assert found["hazard_limit"].cost_rate == pytest.approx(found["age"].cost_rate, rel=1e-4)
    assert (answer.policy.kind, says(answer.reasons, "does not pay")) == ("age", True)


def test_a_paused_year_has_no_planned_work_and_a_cap_loosens_the_limit():
    paused = plan_one(given(age=0, preventive_years=[False, True]), runs=300, years=2)
    assert [year.planned_spend > 0 for year in paused.budget.years] == [False, True]
    free = 1000 * limit_of(given()).details["replacements_per_year"]
    plan = wearwise.plan(plant(given(), planned_spend_cap=0.7 * free))
    assert (plan.cap.met, plan.assets[0].policy.kind) == (True, "hazard_limit")


def test_the_fit_is_the_maximum_of_the_likelihood_of_readings_carried_forward():
    condition = records(oldest=300)
    readings, endings = condition["readings"], condition["endings"]
    units, starts = np.array(readings["units"], int), np.array(readings["times"])
    ends = np.minimum(starts + 30, np.array(endings["times"])[units])
    failed = np.array(endings["failed"])[units] & (ends < starts + 30)

    def deviance(point):
        shape, scale, ratios = point[0], np.exp(point[1]), np.exp(point[2] * grades(condition))
        hazards = ratios * ((ends / scale) ** shape - (starts / scale) ** shape)
        return hazards.sum() - np.log(ratios * shape / ends * (ends / scale) ** shape)[failed].sum()

    shape, log_scale, effect = optimize.minimize(deviance, [2, 6, 1]).x
    evidence = plan_one(fitted(condition)).evidence
    life, ratio = evidence.lifetime.weibull, evidence.effects[0].hazard_ratio
    expected = shape, np.exp(log_scale), np.exp(effect)
    assert (life.shape, life.scale, ratio) == pytest.approx(expected, rel=1e-4)
    before, after = (grades(condition)[at][np.diff(units) == 0] for at in (np.s_[:-1], np.s_[1:]))
    assert evidence.transitions[0].to == pytest.approx(
        np.bincount(after[before == 0]) / (before == 0).sum()
    )


def kept(condition, rows):
    readings = condition["readings"]
    units, times = (np.array(readings[key])[rows].tolist() for key in ("units", "times"))
    values = {"grade": grades(condition)[rows].tolist()}
    return condition | {"readings": {"units": units, "times": times, "values": values}}


def test_missing_readings_leave_the_chain_as_it_is():
    condition = records(150)
    whole = plan_one(fitted(condition)).evidence
    times = np.array(condition["readings"]["times"])
    later = plan_one(fitted(kept(condition, times > 0))).evidence
    assert later.effects[0].hazard_ratio == pytest.approx(whole.effects[0].hazard_ratio)
    assert later.transitions == whole.transitions
    sparse = plan_one(fitted(kept(condition, times % 60 == 0)))
    assert sparse.evidence.transitions[0].to == pytest.approx(whole.transitions[0].to, abs=0.02)
    assert says(sparse.warnings, "about 60 days apart")


def test_rarer_inspections_than_on_record_are_worth_less():
    condition = records(100)
    costs = [limit_of(fitted(condition | {"every": every})).cost_rate for every in (30, 90)]
    times = np.array(condition["readings"]["times"])
    thinned = limit_of(fitted(kept(condition, times % 90 == 0) | {"every": 90}))
    assert costs[0] < costs[1] == pytest.approx(thinned.cost_rate)


def test_a_reading_of_a_failed_unit_is_not_carried_backward():
    condition = records()
    readings, endings = condition["readings"], condition["endings"]
    more = {key: readings[key] + endings[key] for key in ("units", "times")}
    more["values"] = {"grade": readings["values"]["grade"] + [2] * 60}
    assert plan_one(fitted(condition | {"readings": more})).evidence == plan_one(fitted()).evidence


def test_units_with_no_ending_are_listed_by_their_last_reading():
    condition = records()
    readings = condition["readings"]
    readings["units"] += ["good", "good", "bad", "bad"]
    readings["times"] += [0, 35, 0, 95]
    readings["values"]["grade"] += [0, 0, 0, 2]
    answer = plan_one(fitted(condition, names=["bad", "good"], ages=[100, 40]), runs=200)
    bad, good = answer.policy.details["units"]
    assert (bad["unit"], bad["replace_now"], good["replace_now"]) == ("bad", True, False)
    life = answer.evidence.lifetime.weibull
    hazard = (65 / life.scale) ** life.shape - (40 / life.scale) ** life.shape
    assert good["chance_of_failure"] == pytest.approx(-np.expm1(-hazard))
    (chart,) = answer.policy.charts
    assert [each.x for each in chart.series if each.label == "Replace now"] == [[100]]
    assert answer.decision.evpi > 0


def test_edges_categories_and_several_measurements_give_the_same_advice():
    condition, rng = records(120), np.random.default_rng(1)
    grade = grades(condition)
    cost = limit_of(fitted(condition)).cost_rate
    iron = (np.array([0, 20, 60])[grade] + rng.uniform(0, 19, grade.size)).tolist()
    banded = with_values(condition, iron=iron) | {"bands": {"iron": [20, 60]}}
    assert limit_of(fitted(banded)).cost_rate == pytest.approx(cost)
    noise = {name: rng.normal(size=grade.size).tolist() for name in ("tin", "zinc")}
    for values in (
        {"look": np.array(["good", "fair", "poor"])[grade].tolist()},
        {"iron": iron},
        {"wall": (-np.array(iron)).tolist()},
        {"grade": grade.tolist(), **noise},
    ):
        policy = limit_of(fitted(with_values(condition, **values)))
        assert policy.cost_rate == pytest.approx(cost, rel=0.12), values.keys()


def test_bands_whose_hazards_rise_unevenly_get_ratios_of_their_own():
    effects = plan_one(fitted(records(200, ratios=(1, 20, 25)))).evidence.effects
    assert len(effects) == 2


def test_readings_that_say_nothing_or_are_too_few_leave_the_choice_to_age():
    answer = plan_one(fitted(records(ratios=(1, 1, 1))))
    assert (answer.policy.kind, says(answer.warnings, "say anything about")) == ("age", True)
    few = plan_one(fitted(records(5)))
    assert (few.policy.model, says(few.warnings, "needs 6 failures")) == ("renewal", True)


def test_where_planned_work_hides_long_lives_every_band_stops_a_step_further():
    asset = fitted(records(25, oldest=120), current_policy={"interval": 120})
    found = policies(plan_one(asset))
    assert max(found["hazard_limit"].details["ages_by_band"]) == pytest.approx(144)
    assert not found["hazard_limit"].ruled_out


FEW = records(8)
EARLY = FEW | {"endings": FEW["endings"] | {"times": [1.0] * 8}}


@pytest.mark.parametrize(
    ("asset", "told"),
    [
        (given(moves=[[0.5, 0.4, 0], *WORSENING[1:]]), "must add up to 1"),
        (given(more={"band": [0, 1]}, age=5), "one for each of the 1 units"),
        (given(more={"band": 1}), "needs the units' ages"),
        (fitted(with_values(FEW, tin=[3] * grades(FEW).size)), "tin is constant"),
        (fitted(FEW | {"bands": {"iron": [1]}}), "iron is not among the readings"),
        (fitted(FEW | {"bands": {"grade": [2, 1]}}), "must be rising"),
        (fitted(FEW | {"bands": {"grade": [20]}}), "into one band"),
        (fitted(FEW | {"endings": {"units": ["x"], "times": [9]}}), "no unit that has a reading"),
        (fitted(EARLY), "has a reading at the age"),
    ],
)
def test_bad_input_is_refused_with_its_place(asset, told):
    with pytest.raises(InvalidPlantError, match=told):
        wearwise.plan(plant(asset))
