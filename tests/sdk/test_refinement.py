"""A plugin that checks its own keys, and fits a richer failure model than the planner's."""

import numpy as np
import pytest
from scipy import special

import wearwise
from tests.helpers import BEARING, plant, recorded, registry_with, says
from wearwise import sdk, stats


class Doubler(sdk.SingleAssetModel):
    """Takes every life to be twice as long, if there are enough failures."""

    name, kinds, route = "doubler", ("run_to_failure",), "lifetime"

    class Options(sdk.ModelOptions):
        least: int

    def check(self, facts):
        if facts.options[self.name].least < 0:
            yield sdk.Objection(facts.asset.id, ("options", self.name, "least"), "is below 0.")

    def refine(self, case):
        if len(case.asset.history.times_between_failures) < case.options[self.name].least:
            return sdk.Refinement(reasons=["Too few to double."])
        life = stats.Exponential(2 * float(case.lifetime.mean_life))
        return sdk.Refinement(family=life, reasons=["Doubled."])

    def propose_one(self, case):
        return sdk.Proposal([sdk.run_to_failure(case)])


def answer(least):
    asset = recorded(BEARING, options={"doubler": {"least": least}})
    return wearwise.plan(plant(asset), registry=registry_with(Doubler())).assets[0]


def test_a_refined_life_is_priced_by_its_own_model_alone():
    found = answer(5)
    assert (found.policy.model, found.alternatives) == ("doubler", [])
    assert found.policy.cost_rate == pytest.approx(5000 / (2 * np.mean(BEARING)), rel=0.01)
    assert says(found.reasons, "Doubled.")


def test_a_refinement_with_no_family_leaves_the_simple_fit_to_the_other_models():
    found = answer(50)
    assert found.policy.kind == "age"
    assert "doubler" not in {each.model for each in found.alternatives}
    assert says(found.reasons, "Too few to double.")


def test_a_models_objection_refuses_the_plant_with_its_place():
    with pytest.raises(wearwise.InvalidPlantError, match=r"options\.doubler\.least is below 0"):
        answer(-1)


def test_a_posterior_sample_has_the_evidence_and_quantiles_of_a_log_gamma_density():
    def log_density(points):
        return (4 * points - np.exp(points)).sum(axis=1)

    sample = stats.PosteriorSample.of(log_density, np.zeros(2), np.ones(2))
    assert sample.log_evidence == pytest.approx(2 * special.gammaln(4), abs=0.01)
    ends = special.gammaincinv(4, [0.05, 0.95])
    assert sample.interval(np.exp(sample.points[:, 0])) == pytest.approx(ends, rel=0.03)
