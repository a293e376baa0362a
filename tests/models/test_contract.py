"""One suite, run on every installed model."""

from typing import ClassVar

from tests.helpers import BEARING, WORSENING, pump, recorded, weibull
from wearwise import Registry
from wearwise.testing import ModelContract

MODELS = Registry.installed().models
UNCERTAIN = {"preventive": {"low": 100, "high": 2000}, "failure": {"samples": [900, 4000, 20000]}}
BLOCK = {"block": 500, "failure": 6000}
SYSTEM = {"replacement": 30_000, "failure": 2000}


class TestRenewal(ModelContract):
    model = MODELS["renewal"]
    assets: ClassVar = [
        pump(),
        pump(id="uncertain", costs=UNCERTAIN, count=3),
        pump(id="slow", durations={"preventive": 5, "failure": 40}),
        pump(id="infant", lifetime=weibull(0.6, 80)),
        pump(id="aged", ages=[10, 400]),
        pump(id="lognormal", lifetime={"lognormal": {"mu": 5, "sigma": 0.4}}),
        pump(id="gamma", lifetime={"gamma": {"shape": 4, "scale": 40}}),
        pump(id="normal", lifetime={"normal": {"mean": 150, "sd": 60}}),
        pump(id="exponential", lifetime={"exponential": {"mean": 150}}),
        recorded(BEARING, id="fitted"),
        recorded(BEARING[:6], id="fitted-gamma", fit="gamma"),
    ]


class TestBlock(ModelContract):
    model = MODELS["block"]
    assets: ClassVar = [
        pump(costs=BLOCK, count=10),
        pump(id="aged", costs=BLOCK, ages=[5, 30]),
        pump(id="slow", costs=BLOCK, lifetime={"lognormal": {"mu": 8, "sigma": 0.3}}),
        pump(id="infant", costs=BLOCK, lifetime=weibull(0.7, 300)),
        recorded(BEARING, id="fitted", costs=BLOCK | {"block": {"low": 300, "high": 700}}),
    ]


class TestNhpp(ModelContract):
    model = MODELS["nhpp"]
    assets: ClassVar = [
        pump(lifetime=None, intensity={"power_law": {"shape": 2, "scale": 150}}, costs=SYSTEM),
        pump(
            id="log-linear",
            count=3,
            lifetime=None,
            costs=SYSTEM,
            intensity={"log_linear": {"intercept": -4, "slope": 0.01}},
        ),
        pump(
            id="improving",
            lifetime=None,
            costs=SYSTEM,
            intensity={"power_law": {"shape": 0.7, "scale": 20}},
        ),
        recorded(WORSENING, id="fitted", costs=SYSTEM),
        recorded(WORSENING, id="kept", costs={"failure": 2000}),
    ]


def test_every_installed_model_is_under_contract():
    covered = [
        suite.model.name for suite in ModelContract.__subclasses__() if suite.__module__ == __name__
    ]
    assert sorted(covered) == list(MODELS)
