"""One suite, run on every installed model."""

import importlib
from typing import ClassVar

from tests.helpers import BEARING, SEASONAL, WORSENING, pump, recorded, weibull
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
        recorded(BEARING, id="gompertz", fit="gompertz"),
        recorded([time + 100 for time in BEARING], id="weibull3", fit="weibull3"),
        pump(
            id="believed",
            lifetime=None,
            prior={"shape": {"low": 2, "high": 4}, "mean_life": {"low": 90, "high": 200}},
        ),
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


class TestShutdown(ModelContract):
    model = MODELS["fixed_shutdowns"]
    assets: ClassVar = [
        pump(stops={"shutdown_every": 30}, count=3),
        pump(id="dated", stops={"shutdown_every": 91, "next_shutdown": 9}, ages=[10, 400]),
        pump(id="charged", stops={"shutdown_every": 60, "shutdown_cost": 100}, costs=UNCERTAIN),
        recorded(BEARING, id="fitted", stops={"shutdown_every": 14}),
    ]


class TestNhpp(ModelContract):
    model = MODELS["nhpp"]
    assets: ClassVar = [
        pump(lifetime=None, intensity={"power_law": {"shape": 2, "scale": 150}}, costs=SYSTEM),
        pump(
            id="watched-late",
            lifetime=None,
            history={"times_between_failures": WORSENING, "start_age": 900},
            costs=SYSTEM,
            stops={"shutdown_every": 100, "next_shutdown": 30},
        ),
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


PARTS = [
    pump(id="a", hours=3),
    pump(id="b", hours=4, lifetime=weibull(3, 700), costs=UNCERTAIN),
    pump(id="c", hours=4, lifetime={"gamma": {"shape": 6, "scale": 90}}, max_interval=200),
    pump(id="d", hours=1, lifetime={"exponential": {"mean": 900}}),
]
STOPS = {"preventive_cost": {"low": 300, "high": 900}, "failure_cost": 4000, "shutdown_every": 90}


class TestGrouping(ModelContract):
    model = MODELS["grouping"]
    assets: ClassVar = [
        {"id": "free", "count": 2, "components": [*PARTS[:2], PARTS[3]], "stops": STOPS},
        {"id": "limited", "components": PARTS, "stops": STOPS | {"max_hours": 7, "cycle": 4}},
        {"id": "aged", "age": 70, "components": PARTS, "stops": STOPS},
        {"id": "fitted", "components": [recorded(BEARING), PARTS[1]], "stops": STOPS},
        {
            "id": "renewing",
            "components": PARTS[:2],
            "stops": STOPS,
            "options": {"grouping": {"on_failure": "replace"}},
        },
    ]


CAPITAL = {
    "price": {"low": 9000, "high": 12_000},
    "running_costs": [500, 1000, 2000, 3000, 4000],
    "resale_values": [7000, 5000, 4000, 3000, 2000],
    "overhauls": [{"after_year": 1, "cost": 300}],
}


class TestLcc(ModelContract):
    model = MODELS["lcc"]
    assets: ClassVar = [
        {"id": "capital", "count": 2, "capital": CAPITAL | {"interest_rate": 0.1}},
        {
            "id": "aged",
            "ages": [400, 1500],
            "capital": CAPITAL | {"successor": CAPITAL | {"price": 8000}},
        },
        pump(id="linear", lifetime=None, operating_cost={"linear": {"start": 5, "slope": 0.3}}),
        pump(
            id="felt",
            lifetime=None,
            operating_cost={"saturating": {"limit": 90, "gap": 70, "rate": 0.02}},
        ),
        pump(
            id="level",
            lifetime=None,
            operating_cost={"saturating": {"limit": 9, "gap": 7, "rate": 0.02}},
        ),
    ]


class TestForecasting(ModelContract):
    model = MODELS["forecasting"]
    assets: ClassVar = [
        {"id": "seasonal", "spend": {"values": SEASONAL, "periods_per_year": 4}},
        {"id": "short", "spend": {"values": [90, 110, 100], "periods_per_year": 1}},
        {"id": "bursts", "spend": {"values": [0, 40, 0, 0, 55, 0, 10, 0], "periods_per_year": 4}},
        {
            "id": "lines",
            "spend": {
                "lines": [{"name": "a", "values": SEASONAL}, {"name": "b", "values": BEARING}],
                "periods_per_year": 4,
            },
        },
    ]


WIENER = {"wiener": {"drift": 0.05, "volatility": 0.06}, "threshold": 5, "lead_time": 10}
GAMMA = {"gamma": {"shape_per_time": 0.1, "rate": 1}, "threshold": 20, "lead_time": 15}
READINGS = {"times": [0, 9, 20, 31, 45, 52, 70], "levels": [0, 0.5, 0.9, 1.7, 2.2, 2.6, 3.7]}
WAITING = {"preventive": 1000, "failure": {"low": 4000, "high": 8000}, "downtime": 200}


def wearing(name, degradation, **keys):
    return {"id": name, "degradation": degradation, "costs": WAITING} | keys


class TestDegradation(ModelContract):
    model = MODELS["degradation"]
    assets: ClassVar = [
        wearing("wiener", WIENER, count=2),
        wearing("gamma", GAMMA),
        wearing("inspected", WIENER | {"inspection_cost": 30, "level": 2}),
        wearing("fitted", {"readings": READINGS, "threshold": 6, "lead_time": 5}),
    ]


MONITOR = {"detection": 0.8, "yearly_fee": {"low": 100, "high": 300}}
SLOT = {"interval": 80, "improvement": {"mean": 0.7, "spread": 0.2}}


class TestVoi(ModelContract):
    model = MODELS["voi"]
    assets: ClassVar = [
        pump(monitoring=MONITOR, count=3),
        pump(
            id="noisy", monitoring=MONITOR | {"false_alarm_rate": 0.002}, durations={"failure": 9}
        ),
        pump(id="jumpy", monitoring=MONITOR | {"false_alarm_rate": 0.05}),
        recorded(BEARING, id="fitted", monitoring=MONITOR | {"false_alarm_rate": 0.01}),
        wearing("slot", WIENER, repair=SLOT, count=2, costs=WAITING | {"repair": 600}),
        wearing(
            "read",
            {"readings": READINGS, "threshold": 5},
            repair=SLOT,
            costs=WAITING | {"repair": 600},
        ),
    ]


RISK = {"test_cost": 30, "demand_rate": 0.001, "consequence_cost": {"low": 1e5, "high": 4e5}}


class TestInspection(ModelContract):
    model = MODELS["inspection"]
    assets: ClassVar = [
        pump(hidden=RISK, count=3),
        pump(id="voting", hidden=RISK | {"channels": 3, "needed": 2}, lifetime=weibull(0.7, 500)),
        pump(id="idle", hidden=RISK | {"channels": 2, "consequence_cost": 100}),
        pump(id="regulated", hidden={"test_cost": 30, "min_availability": 0.99}),
        pump(id="aged", hidden=RISK | {"max_interval": 5}, ages=[0, 300]),
        recorded(BEARING, id="fitted", hidden=RISK | {"channels": 2}),
    ]


def test_every_installed_model_is_under_contract():
    """A model that has no suite in this file has one in the file of its name."""

    def covered():
        suites = ModelContract.__subclasses__()
        return {each.model.name for each in suites if each.__module__.startswith("tests.models.")}

    for name in MODELS.keys() - covered():
        importlib.import_module(f"tests.models.test_{name}")
    assert covered() >= MODELS.keys()
