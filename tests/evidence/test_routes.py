from typing import get_args

from wearwise import sdk, spec
from wearwise.evidence.model_selection import EVIDENCE_KINDS
from wearwise.evidence.routes import FITTERS
from wearwise.report.html.evidence_charts import ROUTE_CHARTS
from wearwise.sdk.routes import ROUTES


def test_every_route_has_a_row_in_each_table_and_a_field_in_the_plan():
    routes = set(get_args(sdk.Route))
    assert routes == ROUTES.keys() == FITTERS.keys() - {None} == ROUTE_CHARTS.keys()
    assert routes <= spec.Evidence.model_fields.keys()


def test_every_key_that_a_route_reads_selects_a_route():
    read = {key for route in ROUTES.values() for key in route.keys}
    assert read == EVIDENCE_KINDS.keys() - {"modes", "condition"}  # which their own models read
