"""Past each limit, the terminal and the server name it, within a cap on memory and time."""

import json
import resource
import zipfile

import pytest

import wearwise
from tests.forked import run_forked
from tests.helpers import plant, pump
from wearwise_api import InvalidPlantError, ServiceError

LAUGHS = "l0: &l0 [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"l{n + 1}: &l{n + 1} [{', '.join([f'*l{n}'] * 10)}]\n" for n in range(12)
)


def nested(depth):
    return {"a": nested(depth - 1)} if depth else 1


PLANTS = {
    "250,000": lambda: {"assets": [{}] * 250_001},
    "2,000": lambda: plant({"id": "a", "components": [{"id": "b"}] * 2001}),
    "at most 100,": lambda: plant(pump(), years=101),
    "10,000,000": lambda: plant(pump(), runs=10**9),
    "50,000,000,000": lambda: plant(*(pump(id=str(n)) for n in range(5001)), runs=10**7),
    "limit, 24": lambda: plant(pump(options={"renewal": nested(26)})),
}


def capped(file):
    limits = {resource.RLIMIT_AS: 2 << 30, resource.RLIMIT_CPU: 27}
    code, printed, errors = run_forked("plan", file, limits=limits)
    return code, " ".join((printed + errors).split())


@pytest.mark.parametrize("limit", PLANTS)
def test_a_plant_past_a_limit_is_refused_at_both_doors(limit, tmp_path, client):
    (tmp_path / "plant.json").write_text(json.dumps(given := PLANTS[limit]()))
    code, said = capped(tmp_path / "plant.json")
    assert (code, limit in said) == (2, True)
    with pytest.raises(InvalidPlantError, match=limit):
        client.plan(given)


@pytest.mark.parametrize(
    ("text", "limit"),
    [(LAUGHS, "10,000,000 values"), ("assets: " + "[" * 5000 + "]" * 5000, "40 deep")],
    ids=["aliases", "nesting"],
)
def test_a_file_past_a_limit_is_refused(text, limit, tmp_path):
    (tmp_path / "plant.yaml").write_text(text)
    code, said = capped(tmp_path / "plant.yaml")
    assert (code, limit in said) == (2, True)


def test_an_endless_file_and_a_workbook_that_swells_are_refused(tmp_path):
    assert capped("/dev/zero") == (2, "/dev/zero: is larger than the limit, 256 MiB.")
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as book:
        book.writestr("sheet", "x")
        book.filelist[0].file_size = 1 << 31
    with pytest.raises(InvalidPlantError, match="unpacks to more than the limit"):
        wearwise.load(
            plant(
                pump(
                    lifetime=None,
                    life_data={"file": str(tmp_path / "a.xlsx"), "columns": {"time": "t"}},
                )
            )
        )


def test_a_message_past_the_limit_is_refused(client):
    with pytest.raises(ServiceError, match=f"RESOURCE_EXHAUSTED.*{256 << 20}"):
        client.plan(plant(pump()) | {"name": "x" * (256 << 20)})


def test_a_life_of_a_trillionth_of_a_day_hangs_nothing(tmp_path, client):
    given = plant(pump(lifetime={"weibull": {"shape": 2, "scale": 1e-12}}), runs=10_000)
    (tmp_path / "plant.json").write_text(json.dumps(given))
    code, said = capped(tmp_path / "plant.json")
    assert (code, "the limit is 1,000,000,000." in said) == (3, True)
    assert "the limit is 1,000,000,000." in client.plan(given).assets[0].error


@pytest.mark.parametrize("cost", [1e89, 1e200, 1e300, 1.7e308])
def test_costs_near_overflow_give_a_plan_and_never_internal(cost, client):
    costs = {"preventive": 1, "failure": {"low": cost / 2, "high": cost}}
    assets = [
        pump(id=str(n), lifetime={"weibull": {"shape": 90, "scale": 99}}, costs=costs)
        for n in range(3)
    ]
    plan = wearwise.Plan.of(client.plan(plant(*assets, runs=50)))
    assert plan.complete or all(asset.error for asset in plan.assets)


def test_wear_too_erratic_for_a_steady_state_hangs_nothing():
    wear = {"gamma": {"shape_per_time": 1e-300, "rate": 1}, "threshold": 5}
    assert not wearwise.plan(plant(pump(lifetime=None, degradation=wear), runs=20)).complete
