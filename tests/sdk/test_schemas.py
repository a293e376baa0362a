"""The forms that plugins declare for their details and results."""

import json
import re
from dataclasses import replace
from typing import Annotated

import pytest
from jsonschema import Draft202012Validator
from pydantic import BaseModel, Field
from typer.testing import CliRunner
from typing_extensions import TypedDict

import wearwise
from tests.helpers import ROOT, plant, pump, registry_with
from wearwise import planning, sdk
from wearwise.cli.app import app
from wearwise.sdk.schemas import undescribed
from wearwise.testing import AnalysisContract, ModelContract


class Typed(TypedDict):
    fee: Annotated[float, sdk.figure("money/year", "The fee.")]


class Classed(sdk.Figures):
    fee: float = sdk.figure("money/year", "The fee.")


class Bare(BaseModel):
    fee: float


def quoting(form, **details):
    class Quote(sdk.SingleAssetModel):
        name, kinds, route, Details = "quote", ("run_to_failure",), "lifetime", form

        def propose_one(self, case):
            policy = sdk.run_to_failure(case)
            return sdk.Proposal([replace(policy, details={**policy.details, **details})])

    return Quote()


def check(model):
    suite = type("Suite", (ModelContract,), {"model": model, "assets": [pump()]})
    suite().test_its_details_have_the_declared_form()


def schema_of(model):
    listing = planning.list_models(registry_with(model))
    return next(e.details_schema for e in listing.models if e.name == model.name), listing


def test_every_built_in_field_has_a_description_and_a_documented_unit(address):
    local, remote = (
        json.loads(CliRunner().invoke(app, ["models", "--json", *flags]).stdout)
        for flags in ([], ["--server", address])
    )
    assert local == remote
    schemas = [model["details_schema"] for model in local["models"]]
    schemas += [analysis["plant_schema"] for analysis in local["analyses"]]
    schemas += [each["asset_schema"] for each in local["analyses"] if "asset_schema" in each]
    for schema in schemas:
        Draft202012Validator.check_schema(schema)
        assert undescribed(schema) == []
    table = (ROOT / "docs/codes.md").read_text().partition("| Unit |")[2]
    units = set(re.findall(r'"x-unit": "(.*?)"', json.dumps(schemas)))
    assert units == set(re.findall(r"`([^`]+)`", table)) - {"time_unit"}


@pytest.mark.parametrize("form", [Typed, Classed])
def test_a_form_is_published_closed_and_with_the_keys_of_the_sdks_policies(form):
    model = quoting(form, fee=3.5)
    validator = Draft202012Validator(schema_of(model)[0])
    plan = wearwise.plan(plant(pump(model="quote")), registry=registry_with(model))
    details = plan.assets[0].policy.details
    assert details.keys() == {"fee", "availability", "failures_per_year"}
    found = [validator.is_valid(each) for each in (details, {}, {"fees": 1}, {"fee": None})]
    assert found == [True, True, False, False]
    check(model)
    check(quoting(form))


@pytest.mark.parametrize(
    ("model", "complaint"),
    [
        (quoting(Typed, fees=1), "fees: Extra"),
        (quoting(Classed, fees=1), "fees: Extra"),
        (quoting(Classed, fee="1"), "fee: Input should be a valid number"),
        (quoting(Bare, fee=1), r"a unit to \['Bare.fee'\]"),
    ],
)
def test_the_contract_refuses_details_that_depart_from_their_form(model, complaint):
    with pytest.raises(AssertionError, match=complaint):
        check(model)


@pytest.mark.parametrize(("form", "codes"), [(None, []), (Exception, ["SCHEMA_NOT_VALID"])])
def test_a_model_with_no_usable_form_is_listed_without_a_schema(form, codes):
    schema, listing = schema_of(quoting(form))
    assert (schema, [each.code for each in listing.coded_warnings]) == (None, codes)


@pytest.mark.parametrize("part", ["plant", "assets"])
def test_the_contract_holds_an_analysis_to_its_forms(part):
    def check_findings(result):
        class Fees(sdk.Analysis):
            name, PlantResult, AssetResult = "fees", Typed, Classed

            def analyse(self, choices):
                found = {"plant": result, "assets": {choices[0].case.asset.id: result}}
                return sdk.Findings(**{part: found[part]})

        class Suite(AnalysisContract):
            analysis, plant = Fees(), "../../examples/pumps.yaml"

        Suite().test_its_findings_have_the_declared_form()

    check_findings({"fee": 1})
    with pytest.raises(AssertionError, match="fee: Field required"):
        check_findings({})


def test_options_are_described_by_their_docstrings_as_pydantic_would_describe_them():
    def options_of(base):
        class Shared(base):
            fee: float = 0
            """The yearly fee.

            It is paid in advance."""
            plain: int = 1

        class Options(Shared):
            term: int = Field(1, alias="years")
            """How long the lease runs."""
            stated: int = Field(1, description="This description wins.")
            """This docstring loses."""

        return Options.model_json_schema()["properties"]

    class Eager(BaseModel, use_attribute_docstrings=True):
        pass

    assert options_of(sdk.ModelOptions) == options_of(Eager)
    assert options_of(sdk.ModelOptions)["years"]["description"] == "How long the lease runs."
