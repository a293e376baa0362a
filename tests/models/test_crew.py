import heapq
import math

import numpy as np
import pytest

import wearwise
from tests.helpers import SEASONAL, plant, pump, says

CREW = {"job_duration": 0.5, "member_cost": 200, "downtime_cost": 500}


def fleet(jobs_a_day):
    return {
        "id": "fleet",
        "lifetime": {"exponential": {"mean": 1 / jobs_a_day}},
        "costs": {"failure": 1},
    }


def planned(*assets, **crew):
    return wearwise.plan(plant(*assets) | {"crew": CREW | crew})


def queue(rate, size, limit=math.inf, jobs=400_000):
    """The mean wait of all jobs, and the share contracted out, job by job."""
    rng = np.random.default_rng(0)
    arrivals = rng.exponential(1 / rate, jobs).cumsum().tolist()
    free, starts, waited, out = [0.0] * size, [], 0.0, 0
    for now, duration in zip(arrivals, rng.exponential(0.5, jobs).tolist(), strict=True):
        while starts and starts[0] <= now:
            heapq.heappop(starts)
        if free[0] > now and len(starts) >= limit:
            out += 1
            continue
        start = max(now, free[0])
        heapq.heapreplace(free, start + duration)
        heapq.heappush(starts, start)
        waited += start - now
    return waited / jobs, out / jobs


def test_the_best_size_and_its_neighbours_match_a_queue_followed_job_by_job():
    found = planned(fleet(9)).analyses["crew"]
    costs = {size: 200 * size + 500 * 9 * (0.5 + queue(9, size)[0]) for size in (6, 7, 8, 9)}
    assert found["size"] == min(costs, key=costs.get)
    assert found["mean_wait"] == pytest.approx(queue(9, found["size"])[0], rel=0.05)
    assert found["utilisation"] == pytest.approx(4.5 / found["size"])
    assert {row["size"]: row["cost_rate"] for row in found["sizes"][1:]} == pytest.approx(
        costs, rel=0.01
    )


def test_contracting_out_the_peaks_matches_the_same_queue_and_stops_paying_at_its_price():
    offer = planned(fleet(9), contractor_cost=250).analyses["crew"]["contracting"]
    wait, share = queue(9, offer["size"], offer["queue_limit"])
    assert offer["share_of_jobs"] == pytest.approx(share, rel=0.02)
    assert offer["cost_rate"] == pytest.approx(
        200 * offer["size"] + 9 * (500 * (0.5 + wait) + 250 * share), rel=0.005
    )
    found = planned(fleet(9), contractor_cost=offer["break_even_cost"] * (1 - 1e-9)).analyses[
        "crew"
    ]
    assert found["contracting"]["cost_rate"] == pytest.approx(0.98 * found["cost_rate"])
    assert not planned(fleet(9), contractor_cost=offer["break_even_cost"] * 1.01).analyses["crew"][
        "contracting"
    ]["pays"]


@pytest.mark.parametrize("rate", [0.001, 5000])
def test_tiny_and_huge_loads_match_erlangs_recursion(rate):
    found, busy = planned(fleet(rate)).analyses["crew"], 1.0
    for size in range(1, found["size"] + 1):
        busy = rate / 2 * busy / (size + rate / 2 * busy)
    assert found["chance_of_waiting"] == pytest.approx(
        busy / (1 - found["utilisation"] * (1 - busy))
    )


def test_the_jobs_come_from_every_policy_that_counts_them():
    machine = {"id": "machine", "components": [fleet(0.1)], "count": 5}
    crane = {"id": "crane", "spend": {"values": SEASONAL, "periods_per_year": 4}}
    plan = planned(pump(count=100), machine, crane, usage_per_year=250)
    details, found = plan.assets[0].policy.details, plan.analyses["crew"]
    jobs = details["failures_per_year"] + details["replacements_per_year"] + 182.5
    assert (found["jobs_per_year"], found["job_rate"]) == pytest.approx(
        (jobs, jobs / 250), rel=0.002
    )
    assert says(plan.warnings, "leave out crane")
    assert says(plan.warnings, "jobs are planned")


def test_planned_repairs_are_jobs():
    asset = pump(count=50, lifetime=None, costs=pump()["costs"] | {"repair": 50})
    asset["degradation"] = {"wiener": {"drift": 0.1, "volatility": 0.2}, "threshold": 20}
    asset["repair"] = {"interval": 30, "improvement": {"mean": 0.7}}
    assert planned(asset).analyses["crew"]["jobs_per_year"] == pytest.approx(
        50 * 365 / 30, rel=1e-3
    )


def test_faults():
    given = plant(fleet(1) | {"usage_per_year": 5}) | {
        "time_unit": "km",
        "crew": {"job_duration": 0, "member_cost": 1},
    }
    fields = {fault.field for fault in wearwise.validate(given)}
    assert fields == {"crew.job_duration", "crew.downtime_cost", "crew.usage_per_year"}
