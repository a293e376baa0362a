"""The workshop, against worked cases, closed forms, brute force and a job-by-job simulation."""

import itertools
import json
import math

import pytest
from typer.testing import CliRunner

import wearwise
from tests.helpers import SEASONAL, plant, pump, says
from tests.models.workshop_reference import follow_jobs
from wearwise.cli.app import app
from wearwise_api import Client, InvalidPlantError


def stage(name, duration=1, cost=200, **more):
    return {"id": name, "job_duration": duration, "member_cost": cost} | more


# The arrival rates (1, 4, 3) and the routing follow a textbook exercise; the answers are computed.
NETWORK = [
    stage("a", 0.1, entry_share=1 / 8, next={"b": 0.6, "c": 0.3}),
    stage("b", 0.1, entry_share=4 / 8, next={"a": 0.1, "c": 0.3}),
    stage("c", 0.1, entry_share=3 / 8, next={"a": 0.4, "b": 0.4}),
]
LATHES = [stage("small", entry_share=2 / 3, overflow_to="large"), stage("large", entry_share=1 / 3)]


def fleet(rate, count=1, name="fleet", **more):
    life = {"exponential": {"mean": count / rate}}
    return {"id": name, "count": count, "lifetime": life, "costs": {"failure": 1}} | more


def with_workshop(stages, *assets, members=None, **keys):
    if members:
        stages = [each | {"members": size} for each, size in zip(stages, members, strict=True)]
    return plant(*assets) | {"workshop": {"stages": stages, "downtime_cost": 500} | keys}


def result(stages, rate, count=1, members=None, **keys):
    plan = wearwise.plan(with_workshop(stages, fleet(rate, count), members=members, **keys))
    assert plan.complete, plan.warnings
    return plan.analyses["workshop"]


def column(found, key):
    return [row[key] for row in found["stages"]]


@pytest.mark.parametrize(
    ("count", "jobs", "best", "cost"),
    [(1, 5.3333, [2, 2, 2], 2569.7), (20, 3.1502, [1, 2, 2], 2248.1)],
)
def test_the_worked_network_with_a_stream_of_jobs_and_with_a_fleet(count, jobs, best, cost):
    given, free = result(NETWORK, 8, count, [1, 2, 1]), result(NETWORK, 8, count)
    assert given["units_down"] == pytest.approx(jobs, abs=5e-5)
    assert column(free, "members") == column(given, "cheapest_members") == best
    assert free["cost_rate"] == pytest.approx(cost, abs=0.05)
    assert given["yearly_saving"] == pytest.approx(365 * (800 + 500 * jobs - cost), abs=30)
    assert "Change to 2 members at" in given["summary"]


def test_the_worked_overflow():
    found = result(LATHES, 3, members=[2, 2])
    assert (found["method"], found["units_down"]) == ("exact", pytest.approx(4.8475, abs=5e-5))


REGULAR = [
    stage("strip", 0.5, duration_cv=0, next={"fit": 0.9}),
    stage("fit", 1.2, duration_cv=0.4, next={"strip": 0.1}),
]
UNEVEN = [
    stage("small", 0.5, entry_share=0.5, overflow_to="large", duration_cv=1.5, next={"odd": 0.3}),
    stage("odd", 0.8, entry_share=0.2, overflow_to="large", duration_cv=0.5),
    stage("large", 1.5, entry_share=0.3),
]


@pytest.mark.parametrize(
    ("stages", "members", "rate", "count", "method"),
    [
        (NETWORK, [1, 2, 1], 8, 20, "exact"),
        ([LATHES[0] | {"job_duration": 0.6}, LATHES[1]], [1, 2], 4, 12, "exact"),
        (REGULAR, [1, 2], 1.1, 1, "simulated"),
        (UNEVEN, [1, 1, 2], 4, 15, "simulated"),
    ],
)
def test_waits_and_units_down_match_a_job_by_job_simulation(stages, members, rate, count, method):
    found = result(stages, rate, count, members, downtime_cost=100)
    direct = follow_jobs(stages, members, rate, count if count > 1 else None)
    assert found["method"] == method
    assert found["units_down"] == pytest.approx(direct["units_down"], rel=0.025)
    assert column(found, "wait") == pytest.approx(direct["wait"], rel=0.08)
    assert column(found, "utilisation") == pytest.approx(direct["utilisation"], rel=0.02)
    assert sum(column(found, "units_down")) == pytest.approx(found["units_down"])


@pytest.mark.parametrize(("cv", "best"), [(0, 1), (2, 2)])
def test_one_member_waits_as_pollaczek_and_khinchine_say_and_regular_work_needs_fewer(cv, best):
    found = result([stage("a", duration_cv=cv)], 0.5, members=[1])
    exact = 0.5 + 0.5**2 * (1 + cv**2) / (2 * (1 - 0.5))
    assert abs(found["units_down"] - exact) < 3 * found["standard_error"] < 0.04 * exact
    assert column(found, "cheapest_members") == [best]


def by_states(loads, members, count):
    """The mean units down in a finite fleet, from the weight of every state."""
    total = down = 0
    for state in itertools.product(range(count + 1), repeat=len(loads)):
        if sum(state) <= count:
            weight = math.prod(
                load / min(m, size)
                for load, size, jobs in zip(loads, members, state, strict=True)
                for m in range(1, jobs + 1)
            ) / math.factorial(count - sum(state))
            total, down = total + weight, down + weight * sum(state)
    return down / total


@pytest.mark.parametrize("downtime_cost", [0, 150, 250, 400, 5000])
def test_a_fleets_stages_are_sized_together_as_brute_force_does(downtime_cost):
    stages = [stage("a", 1, next={"b": 1}), stage("b", 0.9, 150)]
    found = result(stages, 3, 12, downtime_cost=downtime_cost)
    costs = {
        (a, b): 200 * a + 150 * b + downtime_cost * by_states([0.25, 0.225], (a, b), 12)
        for a, b in itertools.product(range(1, 9), repeat=2)
    }
    best = min(costs, key=costs.get)
    assert tuple(column(found, "members")) == best
    assert found["cost_rate"] == pytest.approx(costs[best])
    for row in found["variants"]:
        other = (row["members"], best[1]) if row["stage"] == "a" else (best[0], row["members"])
        assert row["yearly_extra_cost"] == pytest.approx(365 * (costs[other] - costs[best]))


def test_small_machines_that_cost_more_than_large_ones_give_way_to_one_pooled_queue():
    found = result([LATHES[0] | {"member_cost": 300}, LATHES[1]], 3)
    pooled = result([stage("all")], 3)
    assert column(found, "members") == [0, *column(pooled, "members")]
    assert found["cost_rate"] == pytest.approx(pooled["cost_rate"], rel=1e-5)
    assert found["stages"][0]["overflow_share"] == pytest.approx(1, rel=1e-5)


def test_a_large_fleet_comes_near_a_stream_and_the_fleet_may_be_stated():
    stream = result(NETWORK, 8, 20, finite_fleet=False)
    assert stream["cost_rate"] == pytest.approx(2569.7, abs=0.05)
    assert result(NETWORK, 8, 10_000)["cost_rate"] == pytest.approx(2569.7, rel=5e-4)
    assert result(NETWORK, 8, 60, fleet_size=20)["cost_rate"] == pytest.approx(2248.1, abs=0.05)


def test_a_stage_that_holds_a_fleet_up_is_named_and_sets_how_many_units_work():
    plan = wearwise.plan(with_workshop([stage("a")], fleet(10, 1000), members=[2]))
    assert says(plan.warnings, "stage a can never keep up with the whole fleet")
    assert plan.analyses["workshop"]["availability"] == pytest.approx(2 / 10)


@pytest.mark.parametrize(
    ("keys", "rate", "units"),
    [
        ({}, 7, 70),
        ({"assets": ["vans"]}, 1, 10),
        ({"areas": ["pit"], "assets": ["vans", "trucks"]}, 3, 30),
        ({"asset_classes": ["bus"]}, 4, 40),
    ],
)
def test_the_chosen_assets_send_their_jobs(keys, rate, units):
    assets = fleet(1, 10, "vans"), fleet(2, 20, "trucks", area="pit")
    assets += (fleet(4, 40, "buses", asset_class="bus"),)
    found = wearwise.plan(with_workshop([stage("a")], *assets, **keys)).analyses["workshop"]
    assert (found["jobs_per_year"], found["fleet_size"]) == (pytest.approx(365 * rate), units)


def test_the_policies_give_the_job_rate_in_the_workshops_own_year():
    crane = {"id": "crane", "spend": {"values": SEASONAL, "periods_per_year": 4}}
    keys = {"usage_per_year": 250, "finite_fleet": False}
    plan = wearwise.plan(with_workshop([stage("a")], pump(count=100), crane, **keys))
    details, found = plan.assets[0].policy.details, plan.analyses["workshop"]
    jobs = details["failures_per_year"] + details["replacements_per_year"]
    assert found["job_rate"] == pytest.approx(jobs / 250)
    assert found["yearly_cost"] == pytest.approx(250 * found["cost_rate"])
    assert says(plan.warnings, "workshop's jobs leave out crane")


@pytest.mark.parametrize(
    ("stages", "keys", "field", "words"),
    [
        ([], {}, "stages", "is missing"),
        ([{"id": "a", "member_cost": 1}], {}, "stages[0].job_duration", "is missing"),
        ([stage("a"), stage("a")], {}, "stages[1].id", "Rename one"),
        ([stage("lathe", next={"lath": 0.5})], {}, "stages[0].next.lath", 'mean "lathe"'),
        ([stage("a", overflow_to="b")], {}, "stages[0].overflow_to", "names no stage"),
        ([stage("a", overflow_to="a")], {}, "stages[0].overflow_to", "another stage"),
        (
            [stage("a", overflow_to="b"), stage("b", overflow_to="c"), stage("c")],
            {},
            "stages[0].overflow_to",
            "no overflow_to of its own",
        ),
        ([stage("a", next={"a": 0.5, "b": 0.6}), stage("b")], {}, "stages[0].next", "got 1.1"),
        ([stage("a", next={"b": 1}), stage("b", next={"a": 1})], {}, "stages[1].next", "never"),
        ([stage("a", next={"a": 0.9999})], {}, "stages[0].next", "hardly lets a job leave"),
        ([stage("a"), stage("b")], {}, "stages[1]", "gets no jobs"),
        ([stage("a", entry_share=0.5)], {}, "stages", "entry_share of 1 in all"),
        ([stage("a", members=0)], {}, "stages[0].members", "at least 1"),
        ([stage("a", members=3)], {}, "stages[0].members", "never keep up"),
        (
            [LATHES[0] | {"members": 1}, LATHES[1] | {"members": 2}],
            {},
            "stages[1].members",
            "least 3",
        ),
        ([stage("a", 1e6)], {}, "stages[0].job_duration", "Check its unit"),
        ([stage("a")], {"assets": ["fleat"]}, "assets[0]", 'mean "fleet"'),
        ([stage("a")], {"areas": ["pit"]}, "areas[0]", "area of no asset"),
        ([stage("a")], {"finite_fleet": False, "fleet_size": 3}, "fleet_size", "Remove one"),
    ],
)
def test_faults(stages, keys, field, words):
    with pytest.raises(InvalidPlantError) as refusal:
        wearwise.plan(with_workshop(stages, fleet(3), **keys))
    (fault,) = refusal.value.faults
    assert fault.field == f"workshop.{field}"
    assert words in fault.description


def test_a_retired_asset_sends_no_jobs_and_is_no_part_of_the_fleet():
    given = with_workshop([stage("a")], fleet(1, 10), fleet(5, 50, "old", retired=True))
    found = wearwise.plan(given).analyses["workshop"]
    assert (found["jobs_per_year"], found["fleet_size"]) == (pytest.approx(365), 10)
    given["workshop"]["assets"] = ["old"]
    with pytest.raises(InvalidPlantError, match="workshop gets no jobs"):
        wearwise.plan(given)


def test_the_server_gives_the_same_plan_and_the_same_refusal(address):
    given = with_workshop(NETWORK, fleet(8, 20), in_budget=True)
    with Client(address) as client:
        assert wearwise.Plan.of(client.plan(given)) == wearwise.plan(given)
        with pytest.raises(InvalidPlantError, match="never keep up"):
            client.plan(with_workshop(NETWORK, fleet(8), members=[1, 1, 1]))


def test_the_terminal_and_the_report_show_the_advice(tmp_path):
    file, page = tmp_path / "plant.json", tmp_path / "plan.html"
    file.write_text(json.dumps(with_workshop(NETWORK, fleet(8, 20))))
    printed = CliRunner().invoke(app, ["plan", str(file), "--report", str(page)]).stdout
    for text in printed, page.read_text():
        assert "Keep 1 member at a, 2 at b and 2 at c" in text
        assert "Utilisation" in text
