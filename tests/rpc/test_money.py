import json

from google.protobuf import json_format

import wearwise
from tests.helpers import BEARING, plant, pump, recorded


def test_a_cap_patterns_and_amounts_are_the_same_through_the_client(client):
    data = plant(
        pump(protected=True, level_volatility=0.2),
        recorded(BEARING, id="bearing", preventive_years=[True, False]),
        runs=300,
        years=2,
        inflation=0.03,
        planned_spend_cap=7000,
        amounts=[20_000, 50_000],
        compare_patterns=True,
    )
    remote = client.plan(data)
    assert json.loads(wearwise.plan(data).to_json()) == json_format.MessageToDict(
        remote, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )
    assert [cut.asset for cut in remote.cap.cuts] == ["bearing"]
    assert (len(remote.patterns), len(remote.budget.total.chances)) == (4, 2)
