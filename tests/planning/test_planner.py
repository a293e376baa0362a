import json
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wearwise
from tests.helpers import FlatFee, Lease, plan_one, plant, pump, registry_with, says
from wearwise import planning, sdk, spec, stats


@pytest.mark.parametrize(("min_saving", "kind"), [(0.38, "age"), (0.39, "run_to_failure")])
def test_prevention_must_save_min_saving(min_saving, kind):
    (answer,) = wearwise.plan(plant(pump()) | {"min_saving": min_saving}).assets
    assert answer.policy.kind == kind
    age, failure = sorted([answer.policy, *answer.alternatives], key=lambda policy: policy.kind)
    assert age.saving == pytest.approx(1 - age.cost_rate / failure.cost_rate)
    assert age.yearly_saving == pytest.approx(failure.yearly_cost - age.yearly_cost)


def test_only_a_pinned_model_competes():
    costs = {"preventive": 100, "block": 900, "failure": 5000}
    assert plan_one(pump(costs=costs)).policy.model == "renewal"
    pinned = plan_one(pump(costs=costs, model="block"))
    assert {policy.model for policy in [pinned.policy, *pinned.alternatives]} == {"block"}


@pytest.mark.parametrize(
    ("unit", "year"), [("hour", 8760), ("Days", 365), ("week", 365 / 7), ("month", 12), ("year", 1)]
)
def test_a_year_holds_so_much_of_each_unit(unit, year):
    policy = plan_one(pump(time_unit=unit)).policy
    assert policy.yearly_cost == pytest.approx(policy.cost_rate * year)


def test_a_missing_time_unit_is_days_with_a_warning():
    plan = wearwise.plan({"budget": {"runs": 0}, "assets": [pump()]})
    assert plan.assets[0].usage_per_year == 365
    assert says(plan.warnings, "No time_unit")


def test_areas_that_look_alike_are_a_warning():
    plan = wearwise.plan(plant(pump(area="Mill"), pump(id="b", area="mill ")))
    assert says(plan.warnings, '"Mill" and "mill " are spelt differently')


def test_an_outsiders_model_competes_and_enters_the_budget():
    assets = [
        pump(options={"lease": {"yearly_fee": 100}}),
        pump(id="other"),
        {"id": "bare", "options": {"lease": {"yearly_fee": 7}}},
    ]
    plan = wearwise.plan(plant(*assets, runs=200), registry=registry_with(Lease()))
    assert [asset.policy.model for asset in plan.assets] == ["lease", "renewal", "lease"]
    assert plan.assets[0].budget.total.planned_spend == pytest.approx(100)
    assert says(plan.assets[1].reasons, "lease needs options.lease;")


@dataclass(frozen=True, kw_only=True)
class Misshapen(FlatFee):
    def simulate(self, draws):
        return sdk.YearlyCosts(planned=np.zeros(3), unplanned=np.zeros(3))


@dataclass(frozen=True, kw_only=True)
class Endless(FlatFee):
    def simulate(self, draws):
        costs = super().simulate(draws)
        return sdk.YearlyCosts(planned=costs.planned, unplanned=costs.unplanned / 0)


def proposal(kind=FlatFee, **changes):
    return sdk.Proposal([kind(**{"kind": "flat", "summary": "Pay.", "cost_rate": 1} | changes)])


@pytest.mark.parametrize(
    ("answer", "error"),
    [
        (lambda: 1 / 0, "The model faulty failed: ZeroDivisionError"),
        (lambda: proposal(cost_rate=np.nan), "its cost_rate came out as nan"),
        (lambda: proposal(cost_rate=-1), "below 0"),
        (lambda: proposal(details={"x": np.inf}), "only finite numbers"),
        (lambda: proposal(reasons="a sentence"), "lists of text"),
        (lambda: None, "The model faulty failed"),
        (lambda: proposal(Misshapen), "have the shape (3,), not (200, 1)"),
        (lambda: proposal(Endless), "not all finite"),
    ],
)
def test_one_assets_failure_costs_no_other_its_answer(answer, error):
    class Faulty(sdk.SingleAssetModel):
        name = "faulty"

        def propose_one(self, case):
            return answer() if case.asset.id == "bad" else sdk.Proposal([])

    assets = [pump(id="bad", area="x"), pump(id="near", area="x"), pump(id="far", area="y")]
    plan = wearwise.plan(plant(*assets, runs=200), registry=registry_with(Faulty()))
    assert error in plan.assets[0].error
    assert plan.assets[1:] == [plan_one(asset, runs=200) for asset in assets[1:]]
    assert (plan.complete, plan.yearly_cost, plan.yearly_saving, plan.budget) == (
        False,
        None,
        None,
        None,
    )
    assert [(area.complete, area.budget is None) for area in plan.areas] == [
        (False, True),
        (True, False),
    ]
    assert says(plan.warnings, "incomplete")


def test_a_model_gets_its_assets_in_one_batch():
    sizes = []

    class Counter(sdk.Model):
        name = "counter"

        def propose(self, cases):
            sizes.append(len(cases))
            return [sdk.Proposal([])] * len(cases)

    wearwise.plan(plant(*(pump(id=str(n)) for n in range(30))), registry=registry_with(Counter()))
    assert sizes == [30]


class Jobs(sdk.Analysis):
    name = "jobs"

    def analyse(self, choices):
        jobs = {each.case.asset.id: {"kind": each.policy.kind} for each in choices}
        return sdk.Findings(plant={"assets": np.int64(len(jobs))}, assets=jobs)


def test_an_analysis_reads_the_chosen_policies():
    plan = wearwise.plan(plant(pump()), registry=registry_with(analyses=[Jobs()]))
    assert plan.analyses == {"jobs": {"assets": 1}}
    assert plan.assets[0].analyses == {"jobs": {"kind": "age"}}


def test_a_failed_analysis_is_named_and_the_answers_stand():
    class Broken(Jobs):
        def analyse(self, choices):
            raise KeyError("x")

    plan = wearwise.plan(plant(pump()), registry=registry_with(analyses=[Broken()]))
    assert (plan.complete, plan.assets[0].policy.kind) == (False, "age")
    assert says(plan.warnings, "The analysis jobs failed")


def test_cancelling_stops_a_simulation_midway():
    asked = iter(range(10**6))
    events = planning.stream_plan(
        plant(pump(count=5000), runs=10_000),
        wearwise.Registry.installed(),
        lambda: next(asked) > 20,
    )
    with pytest.raises(planning.PlanCancelledError):
        list(events)


def test_progress_reaches_the_end_of_each_stage():
    seen = []
    wearwise.plan(plant(pump(), pump(id="other")), on_progress=seen.append)
    assert spec.Progress(stage="policies", done=2, total=2) in seen
    assert seen[-1] == spec.Progress(stage="budget", done=2, total=2)


SIZES = st.floats(-1, 4).map(lambda power: 10**power)
TIMES = st.lists(st.floats(1, 4).map(lambda power: 10**power), min_size=1, max_size=12)


@settings(max_examples=120)
@given(
    gaps=TIMES,
    tail=st.none() | SIZES,
    fit=st.sampled_from([None, *stats.LIVES, *stats.INTENSITIES]),
    costs=st.fixed_dictionaries(
        {"failure": SIZES}, optional=dict.fromkeys(["preventive", "block", "replacement"], SIZES)
    ),
    age=st.none() | SIZES,
)
def test_any_history_gets_a_finite_answer(gaps, tail, fit, costs, age):
    history = {"times_between_failures": gaps, "since_last_failure": tail}
    answer = plan_one(pump(lifetime=None, history=history, fit=fit, costs=costs, age=age), runs=50)
    assert json.loads(answer.to_json())["budget"]["total"]["mean"] >= 0
    assert (
        all(answer.policy.cost_rate <= other.cost_rate for other in answer.alternatives)
        or answer.policy.kind == "run_to_failure"
    )
