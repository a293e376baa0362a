"""A lack of memory ends the plan. It never becomes one asset's error, or a warning."""

from dataclasses import dataclass

import pytest
from typer.testing import CliRunner

import wearwise
from tests.helpers import CASES, FlatFee, plant, plugin, pump, registry_with
from wearwise import sdk
from wearwise.cli.app import app
from wearwise.planning import OutOfMemoryError


def exhaust(*_):
    raise MemoryError


@dataclass(frozen=True, kw_only=True)
class GreedyBudget(FlatFee):
    simulate = exhaust


@dataclass(frozen=True, kw_only=True)
class GreedyPrice(FlatFee):
    price = exhaust


class Offer(sdk.SingleAssetModel):
    name = "offer"
    kinds = ("offer",)

    def __init__(self, policy):
        self.policy = policy

    def propose_one(self, case):
        return sdk.Proposal([self.policy(kind="offer", summary="Take it.", cost_rate=0.01)])


class GreedyModel(sdk.SingleAssetModel):
    name = "greedy"
    propose_one = exhaust


class GreedyAnalysis(sdk.Analysis):
    name = "greedy"
    analyse = exhaust


@pytest.mark.parametrize(
    ("models", "analyses"),
    [
        ([GreedyModel()], []),
        ([Offer(GreedyBudget)], []),
        ([Offer(GreedyPrice)], []),
        ([], [GreedyAnalysis()]),
    ],
)
def test_the_library_raises_whichever_step_ran_out(models, analyses):
    asset = pump(costs={"preventive": 1000, "failure": {"low": 4000, "high": 6000}})
    with pytest.raises(OutOfMemoryError, match=r"Lower budget\.runs") as failure:
        wearwise.plan(plant(asset, runs=100), registry=registry_with(*models, analyses=analyses))
    assert isinstance(failure.value, wearwise.WearwiseError)
    assert isinstance(failure.value, MemoryError)


def test_a_plugin_is_not_left_out_for_it():
    greedy = plugin()
    greedy.wearwise_models = sdk.hookimpl(lambda: exhaust())
    with pytest.raises(MemoryError):
        wearwise.Registry.installed().register(greedy)


@pytest.mark.parametrize("step", ["planning.budget.aggregate.simulate_assets", "planning.assemble"])
def test_the_terminal_says_so_with_no_traceback(monkeypatch, step):
    monkeypatch.setattr(f"wearwise.{step}", exhaust)
    command = ["plan", str(CASES / "replacement/bearing.yaml")]
    result = CliRunner().invoke(app, command, catch_exceptions=False)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "needs more memory than is available" in result.stderr
