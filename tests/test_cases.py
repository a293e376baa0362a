"""Plants with known answers. A row of an expected.tsv names a value in its case's plan."""

import csv
import json
import operator
import re
from functools import cache

import pytest

import wearwise
from tests.helpers import CASES


def rows():
    for table in sorted(CASES.glob("*/expected.tsv")):
        for row in csv.DictReader(table.read_text().splitlines(), delimiter="\t"):
            yield pytest.param(
                table.with_name(f"{row['case']}.yaml"), row, id=f"{row['case']}:{row['path']}"
            )


@cache
def planned(case):
    plan = wearwise.plan(wearwise.load(case))
    assert plan.complete
    return json.loads(plan.to_json())


def step_into(node, step):
    """Assets go by id, `policies` by kind, and `p80` is a quantile."""
    if step == "assets":
        return {asset["id"]: asset for asset in node["assets"]}
    if step == "policies":
        return {policy["kind"]: policy for policy in [node["policy"], *node["alternatives"]]}
    if re.fullmatch(r"p\d+", step):
        return {each["confidence"]: each["amount"] for each in node["quantiles"]}[
            int(step[1:]) / 100
        ]
    return dict(enumerate(node)).get(int(step)) if isinstance(node, list) else node.get(step)


@pytest.mark.parametrize(("case", "row"), list(rows()))
def test_known_value(case, row):
    found = planned(case)
    for step in row["path"].split("."):
        found = step_into(found, step)
    relation, value = row["relation"], row["value"]
    if relation in ("present", "absent"):
        assert (found is not None) == (relation == "present")
    elif relation == "~":
        assert found == pytest.approx(float(value), rel=float(row["tolerance"]), abs=0)
    else:
        compare = {"=": operator.eq, "<=": operator.le, ">=": operator.ge}[relation]
        assert compare(found, value if isinstance(found, str) else float(value))
