"""Life distributions from plugins, checked against SciPy's own."""

import json
import runpy
from dataclasses import dataclass

import jsonschema
import numpy as np
import pytest
import scipy.stats
import yaml
from scipy import integrate, optimize

import wearwise
from tests.helpers import BEARING, ROOT, plant, pump, recorded, registry_with
from wearwise import planning, stats
from wearwise.rpc.server import Server
from wearwise.testing import LifeContract, ModelContract
from wearwise_api import Client
from wearwise_models.block.model import Block
from wearwise_models.renewal.model import Renewal

EXAMPLE = ROOT / "examples/log-logistic-plugin"
LogLogistic = runpy.run_path(str(EXAMPLE / "wearwise_log_logistic.py"))["LogLogistic"]
GIVEN = {"log_logistic": {"shape": 4.0, "scale": 200.0}}


@dataclass(frozen=True)
class Burr(stats.CustomLife):
    """Three parameters, and no closed form for age_at."""

    name = "burr"
    c: float = stats.parameter()
    d: float = stats.parameter()
    rate: float = stats.parameter(time=-1)

    def cumulative_hazard(self, t):
        return self.d * np.logaddexp(0, self.c * np.log(t * self.rate))

    def log_density(self, t):
        odds = self.c * np.log(t * self.rate)
        return np.log(self.c * self.d / t) + odds - (self.d + 1) * np.logaddexp(0, odds)


@dataclass(frozen=True)
class OwnWeibull(stats.CustomLife):
    name = "own_weibull"
    shape: float = stats.parameter()
    log_scale: float = stats.parameter(log_time=True)

    def cumulative_hazard(self, t):
        return np.exp(self.shape * (np.log(t) - self.log_scale))

    def log_density(self, t):
        return np.log(self.shape * self.cumulative_hazard(t) / t) - self.cumulative_hazard(t)

    def age_at(self, hazard):
        return np.exp(self.log_scale) * hazard ** (1 / self.shape)


REGISTRY = registry_with(lives=[LogLogistic, OwnWeibull])


class TestLogLogistic(LifeContract):
    lives = (LogLogistic(4.0, 200.0), LogLogistic(1.8, 0.5))


class TestBurr(LifeContract):
    lives = (Burr(3.0, 0.9, 0.01),)


class TestBuiltInWeibull(LifeContract):
    lives = (stats.Weibull(2.5, 200.0), stats.Weibull(0.8, 3.0))


class TestBuiltInGamma(LifeContract):
    lives = (stats.Gamma(3.0, 10.0),)


class TestRenewalWithAPluginsLife(ModelContract):
    model, families = Renewal(), (LogLogistic,)
    assets = (pump(lifetime=GIVEN), recorded(BEARING, id="fitted", fit="log_logistic"))


class TestBlockWithAPluginsLife(ModelContract):
    model, families = Block(), (LogLogistic,)
    assets = (pump(lifetime=GIVEN, costs={"block": 500, "failure": 5000}),)


@dataclass(frozen=True)
class WrongDensity(LogLogistic):
    def log_density(self, t):
        return super().log_density(t) + self.cumulative_hazard(t)


@dataclass(frozen=True)
class Undeclared(LogLogistic):
    scale: float = stats.parameter()


@pytest.mark.parametrize(
    ("family", "check"),
    [
        (WrongDensity, "test_its_density_is_the_slope_of_its_distribution"),
        (Undeclared, "test_it_is_recovered_under_every_kind_of_censoring_in_any_unit"),
    ],
)
def test_the_contract_catches_a_wrong_family(family, check):
    suite = type("Suite", (LifeContract,), {"lives": (family(4.0, 200.0),)})()
    with pytest.raises(AssertionError):
        getattr(suite, check)()


def test_a_fit_under_all_kinds_of_censoring_at_once_is_that_of_a_plain_search():
    rng = np.random.default_rng(3)
    times = scipy.stats.fisk(3, scale=100).rvs(80, rng)
    failed, after = rng.random(80) < 0.7, np.where(rng.random(80) < 0.4, 0.7 * times, times)
    entries = np.where(rng.random(80) < 0.3, 0.5 * times, 0)

    def depth(logs):
        life = scipy.stats.fisk(np.exp(logs[0]), scale=np.exp(logs[1]))
        ended = np.where(after < times, life.cdf(times) - life.cdf(after), life.pdf(times))
        return -np.log(np.where(failed, ended, life.sf(times)) / life.sf(entries)).sum()

    best = optimize.minimize(depth, [1, 4], method="Nelder-Mead", tol=1e-10)
    lives = stats.CensoredData.of(times, failed, None, after, entries)
    (fit,) = stats.fit_lives(LogLogistic, [lives])
    assert [fit.best.shape, fit.best.scale] == pytest.approx(np.exp(best.x), rel=1e-5)
    assert fit.log_likelihood == pytest.approx(-best.fun, rel=1e-9)


@pytest.mark.parametrize("size", [6, 23])
def test_the_importance_sample_gives_the_weibulls_exact_posterior(size):
    lives = stats.CensoredData.of(BEARING[:size])
    (own,), (exact,) = (stats.fit_lives(each, [lives]) for each in (OwnWeibull, stats.Weibull))
    assert own.intervals["shape"] == pytest.approx(exact.intervals["shape"], rel=0.02)
    assert np.exp(own.intervals["log_scale"]) == pytest.approx(exact.intervals["scale"], rel=0.01)
    drawn = (fit.draw(np.random.default_rng(0), 40_000).cdf(50.0).mean() for fit in (own, exact))
    assert next(drawn) == pytest.approx(next(drawn), rel=0.02)


def test_the_best_age_and_its_budget_agree_with_scipys_distribution():
    life = scipy.stats.fisk(4, scale=200)

    def rate(age):
        return (1000 * life.sf(age) + 5000 * life.cdf(age)) / integrate.quad(life.sf, 0, age)[0]

    best = optimize.minimize_scalar(rate, bounds=(50, 300), options={"xatol": 1e-7})
    (asset,) = wearwise.plan(plant(pump(lifetime=GIVEN), runs=20_000), registry=REGISTRY).assets
    assert (asset.policy.interval, asset.policy.cost_rate) == pytest.approx(
        (best.x, best.fun), 1e-5
    )
    assert asset.evidence.mean_life == pytest.approx(life.mean(), rel=1e-8)
    year = asset.budget.total
    assert year.mean == pytest.approx(365 * best.fun, abs=4 * year.standard_error)


def answers(life):
    part = {"lifetime": life, "costs": {"preventive": 300, "failure": 4000}}
    hidden = {"test_cost": 20, "demand_rate": 0.001, "consequence_cost": 50_000}
    assets = [
        pump(lifetime=life, costs={"preventive": 1000, "failure": 5000, "block": 300}, count=5),
        pump(id="watched", lifetime=life, monitoring={"detection": 0.7, "false_alarm_rate": 1e-3}),
        pump(id="device", lifetime=life, costs={"failure": 500}, hidden=hidden),
        pump(id="stocked", lifetime=life, age=50, spares={"lead_time": 60}),
        {"id": "machine", "components": [part | {"id": "a"}, part | {"id": "b"}]},
    ]
    return wearwise.plan(plant(*assets, runs=4000), registry=REGISTRY).assets


def test_every_model_plans_a_plugins_weibull_as_it_does_the_built_in_one():
    own = answers({"own_weibull": {"shape": 2.5, "log_scale": np.log(200)}})
    for ours, theirs in zip(own, answers({"weibull": {"shape": 2.5, "scale": 200}}), strict=True):
        assert (ours.error, ours.policy.kind) == (None, theirs.policy.kind)
        assert ours.policy.cost_rate == pytest.approx(theirs.policy.cost_rate, rel=1e-6)
        error = 6 * theirs.budget.total.standard_error
        assert ours.budget.total.mean == pytest.approx(theirs.budget.total.mean, abs=error)


def test_auto_picks_a_plugins_family_where_it_is_the_truth():
    times = scipy.stats.fisk(3, scale=100).rvs(400, np.random.default_rng(0)).tolist()
    asset = pump(lifetime=None, life_data={"times": times}, fit="auto")
    (answer,) = wearwise.plan(plant(asset), registry=REGISTRY).assets
    assert answer.evidence.lifetime.family == "log_logistic"


def test_it_is_named_over_grpc_and_reported_where_it_is_not_installed(tmp_path):
    given = yaml.safe_load((EXAMPLE / "plant.yaml").read_text()) | {"budget": {"runs": 500}}
    jsonschema.validate(given, planning.plant_schema(REGISTRY))
    with Server(REGISTRY) as server, Client(server.address) as client:
        lives = {life.name: list(life.parameters) for life in client.list_models().lives}
        assert lives["log_logistic"] == ["shape", "scale"]
        plan = wearwise.Plan.of(client.plan(given))
    assert plan == wearwise.plan(wearwise.load(given), registry=REGISTRY)
    assert 0 < plan.assets[0].evidence.goodness_of_fit.p_value <= 1
    assert plan.assets[0].decision.evpi > 0
    curve = plan.assets[1].evidence.life_curve
    assert curve.y == pytest.approx(scipy.stats.fisk(4, scale=900).cdf(curve.x))
    (tmp_path / "plan.json").write_text(plan.to_json())
    assert json.loads(plan.to_json())["assets"][1]["evidence"]["lifetime"]["custom"]["family"]
    wearwise.load_plan(tmp_path / "plan.json").write_report(tmp_path / "plan.html")
    assert (tmp_path / "plan.html").read_text().lower().count("log logistic") >= 2


def test_a_life_with_no_mean_is_an_error_if_given_and_a_weibull_if_fitted():
    wild = np.geomspace(1, 1e6, 12).tolist()
    given, fitted = wearwise.plan(
        plant(
            pump(lifetime={"log_logistic": {"shape": 0.9, "scale": 5}}),
            pump(id="b", lifetime=None, life_data={"times": wild}, fit="log_logistic"),
        ),
        registry=REGISTRY,
    ).assets
    assert "has no finite mean" in given.error
    assert fitted.evidence.lifetime.family == "weibull"
    assert "none with a finite mean life" in fitted.warnings[0]


@pytest.mark.parametrize(
    ("changes", "description"),
    [
        ({"lifetime": {"log_logistc": {"shape": 1}}}, 'Did you mean "log_logistic"?'),
        ({"lifetime": {"log_logistic": {"shape": 2}}}, "log_logistic.scale is missing"),
        ({"lifetime": {"log_logistic": {"shape": 2, "scal": 1}}}, 'Did you mean "scale"?'),
        ({"lifetime": {"log_logistic": {"shape": -2, "scale": 1}}}, "must be above 0, got -2"),
        ({"lifetime": {"log_logistic": {"shape": "x", "scale": 1}}}, "shape must be a number"),
        ({"lifetime": {"custom": {"family": "gamma", "parameters": {}}}}, "lifetime.gamma"),
        ({"lifetime": None, "life_data": {"times": [1]}, "fit": "burr"}, "names no family"),
        ({"fit": "log_logistic"}, "has no records to fit"),
    ],
)
def test_a_wrong_name_or_parameter_is_refused(changes, description):
    (fault,) = wearwise.validate(plant(pump(**changes)), registry=REGISTRY)
    assert description in fault.description


@pytest.mark.parametrize(
    ("family", "cause"),
    [
        (LogLogistic(1, 1), "not a subclass of stats.CustomLife"),
        (type("Half", (stats.CustomLife,), {"name": "half"}), "must define cumulative_hazard and"),
        (type("Twin", (LogLogistic,), {"name": "weibull"}), '"weibull" is taken'),
        (type("Twin", (LogLogistic,), {"name": "power_law"}), '"power_law" is taken'),
        (type("Odd", (LogLogistic,), {"mean_life": lambda self: 1}), "must be marked @property"),
        (type("Odd", (LogLogistic,), {"wears_above": ("shap", 1)}), "must name one of its"),
    ],
)
def test_a_bad_family_is_refused_at_registration(family, cause):
    with pytest.raises(planning.PluginError, match=cause):
        registry_with(lives=[family])


def test_a_formula_for_the_mean_is_not_trusted_where_there_is_no_mean():
    mean = property(lambda self: self.scale / np.sinc(1 / self.shape))
    lives = type("Textbook", (LogLogistic,), {"mean_life": mean})(np.array([0.4, 0.8, 1.2]), 1)
    assert lives.has_mean.tolist() == [False, False, True]
    with pytest.raises(ValueError, match="no finite mean"):
        lives.sample_by_length(np.random.default_rng(0), 3)
