import gc

import pytest

import wearwise
from tests.helpers import BEARING, WORSENING, plant, pump, registry_with
from wearwise import sdk
from wearwise.spec import parse_plant

COSTS = {"preventive": 1000, "failure": 6000}
KINDS = {
    "fitted": {"life_data": {"times": BEARING[:8]}, "costs": COSTS},
    "block": {"life_data": {"times": BEARING}, "count": 5, "costs": COSTS | {"block": 300}},
    "monitored": pump(monitoring={"detection": 0.7, "yearly_fee": 300}),
    "repairable": {
        "history": {"times_between_failures": WORSENING},
        "costs": {"failure": 1000, "replacement": 9000},
    },
    "with records": {
        "asset_class": "pipe",
        "history": {"times_between_failures": [900, 300, 1500], "since_last_failure": 200},
        "costs": {"failure": {"samples": [400, 900]}},
    },
    "never failed": {"asset_class": "pipe", "history": {"since_last_failure": 2900}},
}


class Counting(sdk.SingleAssetModel):
    name, route, ignores_names = "counting", "lifetime", True

    def __init__(self):
        self.asked = []

    def propose_one(self, case):
        self.asked.append(case.asset.id)
        return sdk.Proposal([sdk.run_to_failure(case)])


def test_twins_get_the_plans_of_assets_that_are_worked_out_one_by_one():
    def planned(extra):
        assets = [
            keys | {"id": f"{name} {n}", "area": f"area {n % 2}"} | extra(n)
            for n in range(3)
            for name, keys in KINDS.items()
        ]
        return wearwise.plan(plant(*assets, runs=200))

    # A default that is spelt out changes no answer, and makes the assets differ.
    defaults = [{}, {"protected": False}, {"level_volatility": 0}]
    twins, apart = planned(lambda n: {}), planned(defaults.__getitem__)
    assert twins.complete
    assert twins.assets == apart.assets
    assert twins.budget.total.mean == pytest.approx(apart.budget.total.mean, rel=1e-12)
    assert twins.asset("fitted 0").budget != twins.asset("fitted 2").budget


def test_only_a_model_that_ignores_names_is_asked_once():
    class Subclass(Counting):
        pass

    assets = pump(id="a"), pump(id="b"), pump(id="c", age=5)
    for model, asked in (Counting(), ["a", "c"]), (Subclass(), ["a", "b", "c"]):
        wearwise.plan(plant(*assets), registry=registry_with(model))
        assert model.asked == asked


def test_a_model_may_apply_to_one_of_two_twins():
    class Choosy(Counting):
        def missing(self, facts):
            return None if facts.asset.id == "b" else "another name"

    model, assets = Choosy(), [pump(id=name) for name in "abc"]
    wearwise.plan(plant(*assets), registry=registry_with(model))
    assert model.asked == ["b"]


def test_each_twin_has_its_own_fault():
    faults = wearwise.validate(plant(*(pump(id=name, model="nonesuch") for name in "ab")))
    assert [fault.field for fault in faults] == ["assets[0].model", "assets[1].model"]


def test_a_plan_puts_the_garbage_collector_back_even_if_it_is_refused():
    before = gc.isenabled(), gc.get_threshold()
    wearwise.plan(plant(pump()))
    with pytest.raises(wearwise.InvalidPlantError):
        wearwise.plan(plant(pump(model="nonesuch")))
    assert (gc.isenabled(), gc.get_threshold()) == before


def test_twins_are_parsed_as_if_each_stood_alone():
    entries = [pump(id="a"), pump(id="b", area="x"), pump(id="c", area="y"), pump(id="d", area="")]
    entries.append(pump(id="e"))
    together = parse_plant(plant(*entries)).assets
    apart = [parse_plant(plant(entry)).assets[0] for entry in entries]
    assert [each.to_mapping() for each in together] == [each.to_mapping() for each in apart]
    assert together[0].costs is together[4].costs


@pytest.mark.parametrize(
    ("entries", "fields"),
    [
        ([pump(id="a", age=-1), pump(id="b", age=-1)], ["assets[0].age", "assets[1].age"]),
        ([pump(id="a", count=1), pump(id="b", count=True)], ["assets[1].count"]),
        ([pump(id="a"), pump(id=7), pump(id="\udc80")], ["assets[1].id", "assets[2].id"]),
        ([pump(id="a"), pump(id="a")], ["assets[1].id"]),
        ([pump(id="a", age=lambda: 1), pump(id="b")], ["assets[0].age"]),
    ],
)
def test_each_twin_has_its_own_faults(entries, fields):
    assert [fault.field for fault in wearwise.validate(plant(*entries))] == fields
