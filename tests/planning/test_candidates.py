import wearwise
from tests.helpers import plant, pump, registry_with
from wearwise import sdk


class OnlyFailures(sdk.Model):
    name, route = "only_failures", "lifetime"

    def propose(self, cases):
        return [sdk.Proposal([sdk.run_to_failure(case)]) for case in cases]


def test_a_policy_that_two_models_propose_is_listed_once():
    (asset,) = wearwise.plan(plant(pump()), registry=registry_with(OnlyFailures())).assets
    assert [each.kind for each in (asset.policy, *asset.alternatives)] == ["age", "run_to_failure"]


def test_a_policy_that_is_ruled_out_cannot_win_and_its_cost_is_told():
    class NoAccess(OnlyFailures):
        def rules_out(self, case, policy):
            return None if policy.baseline else "nobody can reach it"

    free = wearwise.plan(plant(pump())).assets[0].policy
    (asset,) = wearwise.plan(plant(pump()), registry=registry_with(NoAccess())).assets
    assert (asset.policy.kind, asset.alternatives) == ("run_to_failure", [])
    assert (
        f"The age policy would cost about {round(free.yearly_cost, -2):,.0f} a year, but is ruled "
        "out: nobody can "
        "reach it." in asset.reasons
    )


def test_batch_code_that_fails_where_no_asset_does_is_reported_once():
    class Clumsy(OnlyFailures):
        def propose(self, cases):
            return super().propose(cases[:1])

    plan = wearwise.plan(plant(pump(), pump(id="b")), registry=registry_with(Clumsy()))
    (warning,) = plan.warnings
    assert plan.complete
    assert warning.startswith("The model only_failures failed on a batch of assets")
    assert warning.endswith("it gave 1 answers for a batch of 2")
