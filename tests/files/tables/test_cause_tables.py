"""Tables of failure modes, covariates, overhauls and inspections."""

import pytest

import wearwise
from tests.helpers import plant, pump, says


@pytest.fixture
def asset_of(tmp_path, monkeypatch):
    """Loads an asset whose tables are written to files that are named after the arguments."""
    monkeypatch.chdir(tmp_path)

    def asset_of(keys, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        loaded = wearwise.load(plant(pump(lifetime=None, **keys)))
        return loaded.assets[0].to_mapping(), loaded.sources

    return asset_of


def test_a_mode_column_can_also_mark_the_suspensions(load):
    found = load(
        "Age,Cause\n10,wear\n20,Censored\n30,n/a\n40,surge\n",
        columns={"time": "Age", "mode": "Cause"},
    )
    assert found["failed"] == [True, False, True, True]
    assert found["modes"] == ["wear", "", "", "surge"]


def test_a_history_keeps_its_modes_in_the_order_of_its_failures(load):
    text = "t,e,m\n50,failure,b\n20,failure,a\n70,end,\n"
    found = load(text, "history", {"time": "t", "event": "e", "mode": "m"})
    assert (found["times_between_failures"], found["modes"]) == ([20, 30], ["a", "b"])


def test_overhauls_are_kept_apart_from_replacements(load):
    text = "t,e\n20,failure\n30,OH\n45,new\n50,failure\n"
    events = {"overhaul_events": ["OH"], "preventive_events": ["new"]}
    found = load(text, "history", {"time": "t", "event": "e"}, **events)
    assert (found["overhaul_times"], found["preventive_times"]) == ([30], [45])


def test_covariates_are_numbers_or_categories_by_their_cells(load):
    text = "t,load,maker,site\n10,1.5,A,1\n20,-2,,2\n30,3,B,1\n"
    columns = {"time": "t", "covariates": ["load", "maker"], "categories": ["site"]}
    assert load(text, columns=columns)["covariates"] == {
        "load": {"numbers": [1.5, -2, 3]},
        "maker": {"categories": ["A", "unknown", "B"]},
        "site": {"categories": ["1", "2", "1"]},
    }


@pytest.mark.parametrize("cell", ["", "high"])
def test_a_life_whose_numeric_covariate_is_not_a_number_is_refused_by_its_line(load, cell):
    with pytest.raises(wearwise.InvalidPlantError, match=r"t\.csv:3.*is not a number"):
        load(f"t,x\n10,1\n20,{cell}\n30,2\n", columns={"time": "t", "covariates": ["x"]})


def test_a_table_of_units_gives_their_names_ages_and_covariates(asset_of):
    keys = {
        "life_data": {"times": [5, 8, 9], "covariates": {"x": [1, 2, 4]}},
        "covariates": {"file": "u", "columns": {"unit": "Tag", "age": "Age", "covariates": ["x"]}},
    }
    found, _ = asset_of(keys, u="Tag,Age,x\nP1,3,1.5\nP2,0,2\n")
    assert (found["names"], found["ages"]) == (["P1", "P2"], [3, 0])
    assert found["covariates"] == {"x": {"numbers": [1.5, 2]}}
    with pytest.raises(wearwise.InvalidPlantError, match="names the same unit as line 2"):
        asset_of(keys, u="Tag,Age,x\nP1,3,1.5\nP1,0,2\n")


CONDITION = {
    "every": 10,
    "readings": {"file": "r", "columns": {"unit": "u", "time": "t", "values": ["iron"]}},
    "endings": {"file": "e", "columns": {"unit": "u", "time": "t", "status": "failed"}},
}
READINGS = "u,t,iron\nA,0,1\nA,10,n/a\nA,20,9\nB,0,2\n"


def test_an_inspection_with_no_reading_is_set_aside_and_a_units_last_row_is_its_ending(asset_of):
    found, sources = asset_of(
        {"condition": CONDITION}, r=READINGS, e="u,t,failed\nA,25,1\nA,10,0\n"
    )
    assert found["condition"]["readings"]["times"] == [0, 20, 0]
    assert found["condition"]["endings"] == {"units": ["A"], "times": [25], "failed": [True]}
    assert says([each.reason for each in sources[0].set_aside], "it has no iron")


def test_a_unit_that_runs_on_after_its_failure_is_refused(asset_of):
    with pytest.raises(wearwise.InvalidPlantError, match="already failed on line 2"):
        asset_of({"condition": CONDITION}, r=READINGS, e="u,t,failed\nA,25,1\nA,40,0\n")


def test_a_missing_covariate_names_the_key_that_lists_it(load):
    with pytest.raises(wearwise.InvalidPlantError, match=r'"Load" for .*columns\.covariates\. '):
        load("t,x\n10,1\n", columns={"time": "t", "covariates": ["Load"]})
