"""Faults in the keys for failure modes, covariates, inspections and imperfect repair."""

import pytest

import wearwise
from tests.helpers import plant, pump
from wearwise.spec import parse_plant

LIVES = {"times": [5, 8, 9]}
CHAIN = {"every": 1, "hazard_ratios": [1, 2], "transitions": [[0.5, 0.5], [0, 1]]}


def lives(**keys):
    return {"lifetime": None, "life_data": LIVES | keys}


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        (lives(modes=["a", "b"]), "life_data.modes must have"),
        (lives(covariates={"x": [1, 2]}), "covariates.x must have an entry for each of the 3"),
        (lives(covariates={"x": [1, "n/a", 2]}), "covariates.x[1] must be a number"),
        (lives(modes=["a", "b", "a"], covariates={"x": [1, 2, 3]}), "which no model combines"),
        ({"covariates": {"x": [1]}}, "covariates have no known effect"),
        ({"modes": [{"id": "a", "costs": {"preventive": 1}}]}, "preventive is not for a mode"),
        ({"modes": [{"id": "a"}, {"id": "a"}]}, "id is also that of modes[0]"),
        ({"count": 3, "names": ["a", "b"]}, "names must have an entry for each of the 3 units"),
        ({"condition": CHAIN | {"transitions": [[0.5, 0.4], [0, 1]]}}, "must add up to 1, got 0.9"),
        ({"condition": CHAIN | {"transitions": [[1], [0, 1]]}}, "for each of the 2 bands, got 1"),
        ({"condition": CHAIN | {"band": 2}}, "must be below 2"),
        ({"restoration": {"repair": {"share": 1.5}}}, "share must be"),
        ({"restoration": {"repair": {"acts_on": "lastrun"}}}, "last_run"),
    ],
)
def test_the_fault_names_its_place_and_cause(keys, complaint):
    with pytest.raises(wearwise.InvalidPlantError) as refusal:
        parse_plant(plant(pump(**keys)))
    assert complaint in str(refusal.value)
