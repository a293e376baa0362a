"""Any Plant gets a finite plan or INVALID_ARGUMENT, and never INTERNAL."""

import copy
import os

import pytest
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.struct_pb2 import Struct, Value
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import wearwise
from tests.helpers import CASES, ROOT
from wearwise_api import Client, InvalidPlantError
from wearwise_api.v1 import plant_pb2

EXAMPLES = int(os.environ.get("WEARWISE_EXAMPLES", 100))
TRIES = settings(max_examples=EXAMPLES, suppress_health_check=list(HealthCheck))
EDGES = [0.0, 5e-324, 1e-300, 1e-30, 1e-9, 0.5, 1.0, 1 + 1e-12, 7.0, 1e9, 1e30, 1e300, 1.7e308]
SCALARS = {
    FieldDescriptor.TYPE_DOUBLE: st.sampled_from(EDGES) | st.floats(),
    FieldDescriptor.TYPE_INT32: st.integers(-1, 5) | st.sampled_from([-(2**31), 2**31 - 1]),
    FieldDescriptor.TYPE_UINT32: st.integers(0, 2**32 - 1),
    FieldDescriptor.TYPE_BOOL: st.booleans(),
    FieldDescriptor.TYPE_STRING: st.sampled_from(["day", "km", "weibull", "renewal"])
    | st.text(max_size=3),
}


def messages(descriptor):
    options = Struct(fields={"effort": Value(number_value=1)})

    def of(field):
        inner = field.message_type
        if inner and inner.GetOptions().map_entry:
            value = inner.fields_by_name["value"]
            values = st.just(options) if value.message_type is Struct.DESCRIPTOR else of(value)
            return st.dictionaries(st.sampled_from(["voi", "grouping"]), values, max_size=1)
        one = st.deferred(lambda: messages(inner)) if inner else SCALARS[field.type]
        return st.lists(one, max_size=3) if field.is_repeated else one

    return st.fixed_dictionaries(
        {}, optional={field.name: of(field) for field in descriptor.fields}
    )


def sound_plants():
    """One asset of each file, with its settings."""
    for file in sorted([*ROOT.glob("examples/*.yaml"), *CASES.glob("*/*.yaml")]):
        plant = wearwise.load(file).to_mapping()
        for asset in plant["assets"][:4]:
            yield plant | {"assets": [asset], "budget": plant.get("budget", {}) | {"runs": 20}}


def numbers(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(value, dict | list) and value:
            yield from numbers(
                value[:3] if isinstance(value, list) and isinstance(value[0], dict) else value
            )
        elif isinstance(value, float):
            yield node, key


@st.composite
def strained_plants(draw, plants):
    plant = copy.deepcopy(draw(st.sampled_from(plants)))
    places = list(numbers(plant))
    for _ in range(draw(st.integers(1, 3))):
        node, key = draw(st.sampled_from(places))
        node[key] = draw(st.sampled_from([*EDGES, *(node[key] * n for n in (1e-4, 0.1, 10, 1e4))]))
    return plant


@pytest.fixture(scope="module")
def answers(address):
    def check(plant):
        try:
            message = client.plan(plant, timeout=120)
        except InvalidPlantError as refusal:
            return bool(refusal.faults)
        plan = wearwise.Plan.of(message)  # which takes no NaN and no infinity
        return plan.complete == (plan.yearly_cost is not None) or bool(plan.warnings)

    with Client(address, retry_for=0) as client:
        yield check


@TRIES
@given(messages(plant_pb2.Plant.DESCRIPTOR))
def test_any_message(answers, fields):
    assert answers(plant_pb2.Plant(**fields))


@TRIES
@given(strained_plants(list(sound_plants())))
def test_sound_plants_with_extreme_numbers(answers, plant):
    assert answers(plant)
