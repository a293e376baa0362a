"""The advice to members of a class whose wear is in doubt, or whose dates are coarse."""

import datetime
import math

import numpy as np
import pytest

import wearwise
from benchmarks import advice
from tests.evidence.work_orders.made_up import START, given, order, told
from tests.helpers import plant

MILD = [[62, 140, 95], [30, 171, 88], [120, 45, 76], [150, 19, 104]]


def doubtful(costs, **settings):
    members = [
        {"id": f"m{n}", "asset_class": "seal", "costs": costs}
        | {"history": {"times_between_failures": gaps, "since_last_failure": 90}}
        for n, gaps in enumerate(MILD)
    ]
    return wearwise.plan(plant(*members, **settings)).assets[0]


def test_doubtful_wear_is_acted_on_where_a_failure_is_dear_enough():
    cheap, dear = (doubtful({"preventive": 1000, "failure": cost}) for cost in (1800, 30_000))
    assert 0.5 < dear.evidence.chance_of_wear < 0.99
    assert (cheap.policy.kind, dear.policy.kind) == ("run_to_failure", "age")
    assert dear.policy.expected_cost is not None


@pytest.mark.parametrize("planned", [{"preventive": 1000}, {"block": 500}])
def test_a_members_policy_depends_on_neither_the_runs_nor_the_seed(planned):
    costs = planned | {"failure": 30_000}
    first = doubtful(costs).policy
    assert None not in (first.interval, first.expected_cost)
    assert doubtful(costs, runs=40, seed=7).policy == first


def test_no_posterior_is_found_where_no_planned_work_is_priced():
    assert doubtful({"failure": 30_000}).evidence.chance_of_wear is None


def test_the_advice_to_classes_costs_less_than_taking_the_fit_as_exact():
    (plain, needless), (ours, left) = advice.doubtful_classes(6, 5, 6).values()
    assert ours <= 0.75 * plain
    assert left <= 0.5 * needless


def export(shape, mean, step, years, every=math.inf):
    """Orders of 20 assets of known life, each dated on the first day of its month or year."""
    rng, rows = np.random.default_rng(1), []
    end = (START.replace(year=START.year + years) - START).days
    for asset in range(20):
        day = -rng.uniform(3, 6) * mean
        while day < end:
            life = mean / math.gamma(1 + 1 / shape) * rng.weibull(shape)
            if 0 <= (day := day + min(life, every)) < end:
                date = (START + datetime.timedelta(int(day))).replace(day=1)
                date = date.replace(month=1) if step == "year" else date
                work = {"type": "PM"} if life > every else {"cost": 8000.0}
                rows.append(order((date - START).days, f"a{asset}", order=str(len(rows)), **work))
    return rows


REGISTER = [{"asset": f"a{n}", "in_service": "2000-01-01"} for n in range(20)]


@pytest.mark.parametrize(
    ("mean", "step", "years", "rules"),
    [(60, "month", 3, {}), (700, "year", 12, {}), (700, "year", 12, {"asset_register": REGISTER})],
)
def test_coarse_dates_fake_no_wear_and_keep_the_yearly_cost(mean, step, years, rules):
    rows = export(1, mean, step, years)
    plan = wearwise.plan(given(rows, costs={"preventive": 1000}, **rules))
    (found,) = plan.classes
    assert found.shape_interval.low < 1 < found.shape_interval.high
    assert {plan.asset(f"a{n}").policy.kind for n in range(20)} == {"run_to_failure"}
    assert plan.yearly_cost == pytest.approx(8000 * len(rows) / years, rel=0.1)
    assert f"dated only to the {step}" in told(plan)


@pytest.mark.parametrize(
    ("shape", "mean", "step", "years", "every"),
    [(3, 1200, "year", 14, math.inf), (3, 150, "month", 5, 120), (1, 150, "month", 5, 120)],
)
def test_a_shape_is_recovered_from_coarse_dates(shape, mean, step, years, every):
    rows = export(shape, mean, step, years, every)
    rules = {"preventive_types": ["PM"]} if every < math.inf else {}
    (found,) = wearwise.plan(given(rows, asset_register=REGISTER, **rules)).classes
    assert found.shape == pytest.approx(shape, rel=0.2)


def test_an_as_of_within_the_last_step_adds_no_time_at_risk():
    rows = export(1, 700, "year", 6)
    plain, late = (wearwise.plan(given(rows, **rules)) for rules in ({}, {"as_of": "2024-12-31"}))
    assert late.yearly_cost == pytest.approx(plain.yearly_cost, rel=0.02)
