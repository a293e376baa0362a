"""Mixtures of lives, against SciPy's distributions, plain searches and a plain simulation."""

import pickle
from dataclasses import dataclass

import jsonschema
import numpy as np
import pytest
import scipy.stats
from scipy import integrate, optimize, special

import wearwise
from tests import reference
from tests.helpers import plan_one, plant, policies, pump, registry_with, says, weibull
from wearwise import planning, sdk, stats
from wearwise.testing import LifeContract, ModelContract
from wearwise_api import Client
from wearwise_models.block.model import Block
from wearwise_models.mixture.life import WeibullMixture
from wearwise_models.mixture.likelihood import Likelihood
from wearwise_models.renewal.model import Renewal

TRUTH = WeibullMixture(0.2, 0.8, 20.0, 6.0, 1000.0)
GIVEN = {"mixture": [{"share": 0.2, **weibull(0.8, 20)}, {"share": 0.8, **weibull(6, 1000)}]}
EARLY, MAIN = scipy.stats.weibull_min(0.8, scale=20), scipy.stats.weibull_min(6, scale=1000)
BATHTUB = TRUTH.quantile((np.arange(60) + 0.5) / 60)
COSTS = {"preventive": 1000, "failure": 10_000}


def with_lives(fit=None, **data):
    return pump(lifetime=None, life_data=data, costs=COSTS, fit=fit)


def survival(age):
    return 0.2 * EARLY.sf(age) + 0.8 * MAIN.sf(age)


def new_life(rng):
    return 20 * rng.weibull(0.8) if rng.random() < 0.2 else 1000 * rng.weibull(6)


class TestTheFamily(LifeContract):
    lives = (TRUTH, WeibullMixture(0.5, 5.0, 2.0, 4.0, 7.0))


class TestRenewal(ModelContract):
    model, families = Renewal(), (WeibullMixture,)
    assets = (pump(id="given", lifetime=GIVEN), with_lives(times=BATHTUB.tolist()))


class TestBlock(ModelContract):
    model = Block()
    assets = (pump(lifetime=GIVEN, costs={"block": 500, "failure": 5000}),)


@pytest.mark.parametrize(
    "check",
    [
        "test_its_cumulative_hazard_rises_from_zero_to_infinity",
        "test_age_at_inverts_its_cumulative_hazard",
        "test_its_means_are_integrals_of_its_survival",
        "test_its_draws_follow_its_distribution",
        "test_a_batch_of_parameters_gives_what_each_gives_alone",
    ],
)
def test_a_mixture_of_any_families_keeps_the_promises_of_a_life(check):
    parts = stats.Exponential(10.0), stats.Lognormal(6.0, 0.2), stats.Weibull3(3.0, 500.0, 600.0)
    life = stats.mixture_of(list(zip((0.1, 0.3, 0.6), parts, strict=True)))
    getattr(
        type("Suite", (LifeContract,), {"lives": (pickle.loads(pickle.dumps(life)),)})(), check
    )()


def test_a_weak_batch_has_its_known_best_age():
    parts = [{"share": 0.11854, **weibull(1.4332, 76.606)}, weibull(4.0332, 991.26)]
    policy = plan_one(pump(lifetime={"mixture": parts})).policy
    assert (policy.interval, policy.cost_rate) == pytest.approx((605.37, 3.6468), rel=1e-4)


@pytest.mark.parametrize("yearly", [None, 0.3])
def test_a_given_mixture_is_priced_as_by_quadrature(yearly):
    force = np.log1p(yearly or 0) / 365

    def rate(age):
        served = integrate.quad(lambda t: np.exp(-force * t) * survival(t), 0, age, points=[20])[0]
        planned = np.exp(-force * age) * survival(age)
        return (1000 * planned + 10_000 * (1 - planned - force * served)) / served

    best = optimize.minimize_scalar(rate, bounds=(400, 900))
    given = plant(pump(lifetime=GIVEN, costs=COSTS)) | {"discount_rate": yearly}
    policy = wearwise.plan(given).assets[0].policy
    assert (policy.interval, policy.cost_rate) == pytest.approx((best.x, best.fun), rel=1e-6)


def test_the_lower_of_two_dips_is_found():
    rng, size = np.random.default_rng(0), 400
    share, shape, scale, main, ratio = np.exp(
        rng.uniform(np.log([0.005, 0.5, 1, 1, 1.2]), np.log([0.95, 12, 800, 40, 200]), (size, 5))
    ).T
    lives, rows = WeibullMixture(share, shape, scale, main, 1000 + 0 * main), np.arange(size)

    def cost(age, row):
        return sdk.age_cost_rate(lives.take(row), stats.AgeRule(age), 1, ratio[row])

    never, curves = cost(np.inf, rows), cost(np.geomspace(0.05, 4000, 600), rows[:, None])
    optima = stats.cheapest_intervals(cost, sdk.ages_to_search(lives), never)
    found = [each.cost_rate if each else rate for each, rate in zip(optima, never, strict=True)]
    inner = curves[:, 1:-1] * (1 + 1e-9)
    assert (((inner < curves[:, :-2]) & (inner < curves[:, 2:])).sum(axis=1) > 1).sum() > 50
    assert (found <= np.minimum(curves.min(axis=1), never) * (1 + 1e-8)).all()


@pytest.mark.parametrize("age", [0, 30, 500])
def test_the_budget_is_that_of_a_plain_simulation_from_any_age(age):
    answer = plan_one(pump(lifetime=GIVEN, costs=COSTS, age=age), runs=20_000, years=3)
    rng, limit = np.random.default_rng(1), answer.policy.interval
    runs = [
        reference.age_replacement(lambda: new_life(rng), limit, 3, age=age) for _ in range(4000)
    ]
    reference.assert_same_budget(answer.budget, runs, (1000, 10_000))


def test_the_renewal_function_resolves_narrow_parts_that_lie_far_apart():
    life, rng = WeibullMixture(0.5, 8.0, 100.0, 12.0, 1000.0), np.random.default_rng(0)
    shape = 20_000, 22
    lives = np.where(
        rng.random(shape) < 0.5, 100 * rng.weibull(8, shape), 1000 * rng.weibull(12, shape)
    )
    counted = (lives.cumsum(axis=1) < 2000).sum(axis=1).mean()
    batch = stats.Life.stack([life, life])
    found = stats.renewal_function(life, 2000), stats.approximate_renewal_at(batch, 2000)[0, 0]
    assert found == pytest.approx((counted, counted), rel=0.01)


def censored(size=150):
    """Made-up lives with suspensions, late entries, intervals and counts."""
    rng = np.random.default_rng(2)
    entries = np.where(rng.random(size) < 0.3, rng.uniform(0, 600, size), 0)
    times = np.array([reference.life_beyond(lambda: new_life(rng), each) for each in entries])
    after = np.where(rng.random(size) < 0.4, times * (rng.random(size) < 0.9) * 0.8, times)
    failed, counts = times < 1050, rng.integers(1, 4, size)
    return stats.CensoredData.of(np.minimum(times, 1050), failed, counts, after, entries)


def plain_log_likelihood(point, lives):
    share, (shape, scale, main_shape, main_scale) = special.expit(point[0]), np.exp(point[1:])

    def mixed(function, t):
        first, second = function(t, shape, 0, scale), function(t, main_shape, 0, main_scale)
        return share * first + (1 - share) * second

    family = scipy.stats.weibull_min
    ends, starts, entries = (mixed(family.sf, t) for t in (lives.times, lives.after, lives.entries))
    failing = np.where(lives.after < lives.times, starts - ends, mixed(family.pdf, lives.times))
    return lives.counts @ np.log(np.where(lives.failed, failing, ends) / entries)


def test_the_fit_under_all_kinds_of_censoring_is_that_of_a_plain_search():
    lives, start = censored(), [-1.4, *np.log([0.8, 20, 6, 1000])]
    best = optimize.minimize(lambda x: -plain_log_likelihood(x, lives), start, jac="3-point")
    (fit,) = stats.fit_lives(WeibullMixture, [lives])
    wanted = [special.expit(best.x[0]), *np.exp(best.x[1:])]
    assert list(fit.best.parameters.values()) == pytest.approx(wanted, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-best.fun, rel=1e-9)


@np.errstate(all="ignore")
def test_the_likelihoods_derivatives_are_its_differences():
    likelihood, point = Likelihood(censored(), 500.0), np.array([-1, 0.1, -3, 1.5, 0.6])
    here, ahead, behind = (likelihood.slopes(point + h * np.eye(5)) for h in (0, 1e-5, -1e-5))
    assert here.gradient[0] == pytest.approx((ahead.height - behind.height) / 2e-5, rel=1e-6)
    assert here.curvature[0] == pytest.approx((behind.gradient - ahead.gradient) / 2e-5, abs=1e-4)


def test_many_records_are_fitted_as_exactly_as_few():
    lives = censored(2500)
    fit = WeibullMixture.fit(lives)
    share, *others = fit.best.parameters.values()
    point = np.array([special.logit(share), *np.log(others)])
    assert fit.log_likelihood == pytest.approx(plain_log_likelihood(point, lives), rel=1e-10)
    for step in np.vstack([np.eye(5), -np.eye(5)]) * 1e-5:
        assert plain_log_likelihood(point + step, lives) < fit.log_likelihood


def test_where_the_parts_stand_apart_the_shares_posterior_is_a_beta():
    fit = WeibullMixture.fit(stats.CensoredData.of(BATHTUB))
    beta = scipy.stats.beta(12.5, 48.5).ppf([0.05, 0.95])
    assert fit.intervals["early_share"] == pytest.approx(beta, abs=0.01)


def test_where_the_parts_overlap_the_posterior_stays_as_wide_as_one_weibulls():
    lives = stats.CensoredData.of(stats.Gamma(3.0, 30.0).quantile(np.arange(1, 41) / 41))
    fits = [stats.fit_lives(family, [lives])[0] for family in (WeibullMixture, stats.Weibull)]
    mixed, plain = (fit.draw(np.random.default_rng(0), 4000).cdf(70.0) for fit in fits)
    assert mixed.std() == pytest.approx(plain.std(), rel=0.2)


def test_a_bathtub_is_found_by_default_and_explained():
    answer = plan_one(with_lives(times=BATHTUB))
    assert (answer.policy.interval, answer.policy.yearly_cost) == pytest.approx((654, 2337), 0.02)
    assert answer.evidence.lifetime.mixture.parts[0].share == pytest.approx(0.2, abs=0.001)
    (warning,) = answer.warnings
    assert "about 20% of new units fail early, half of those by 13 days" in warning
    assert says(answer.reasons, "To keep the weibull, set fit to weibull")
    kept = plan_one(with_lives("weibull", times=BATHTUB))
    assert kept.evidence.lifetime.family == "weibull"


def test_early_failures_that_are_all_found_at_the_first_inspection_make_a_mixture():
    seen = BATHTUB // 100 * 100
    answer = plan_one(with_lives(times=seen + 100, failed_after=seen))
    assert answer.policy.interval == pytest.approx(654, rel=0.03)
    assert answer.evidence.lifetime.mixture.parts[0].share == pytest.approx(0.2, abs=0.01)
    assert says(answer.warnings, "of new units fail early, most of those by 100 days")


def test_a_component_a_pool_and_a_member_of_a_class_can_have_one():
    lives = with_lives(times=BATHTUB)
    machine = {"id": "machine", "components": [lives, pump(id="given", lifetime=GIVEN)]}
    others = lives | {"id": "pooled", "pool": "p"}, lives | {"id": "classed", "asset_class": "c"}
    first, *rest = wearwise.plan(plant(machine, *others, runs=100)).assets
    found = [each.evidence for each in (*first.evidence.components, *rest)]
    assert [each.lifetime.family for each in found] == ["mixture"] * 4


def test_a_life_of_another_family_is_not_taken_for_a_mixture():
    times = stats.Lognormal(5.0, 0.7).quantile((np.arange(500) + 0.5) / 500)
    answer = plan_one(with_lives(times=times))
    assert answer.evidence.lifetime.family == "weibull"
    assert says(answer.warnings, "poor fit")
    assert says(answer.reasons, "set fit to lognormal")
    assert plan_one(with_lives("weibull_mixture", times=times)).evidence.lifetime.mixture


def test_single_weibulls_are_hardly_ever_taken_for_mixtures():
    rng = np.random.default_rng(0)
    assets = [with_lives(times=rng.weibull(2, 30)) | {"id": str(n)} for n in range(300)]
    answers = wearwise.plan(plant(*assets)).assets
    assert sum(says(each.reasons, "weibull_mixture was tried") for each in answers) >= 5
    assert sum(each.evidence.lifetime.mixture is not None for each in answers) <= 1


def test_doubtful_wear_in_the_main_part_is_weighed():
    times = WeibullMixture(0.3, 1.0, 3.0, 1.15, 400.0).quantile((np.arange(70) + 0.5) / 70)
    answer = plan_one(with_lives(times=times) | {"costs": {"preventive": 1, "failure": 5000}})
    assert answer.evidence.lifetime.mixture
    assert 0.5 < answer.evidence.chance_of_wear < 0.95
    assert policies(answer)["run_to_failure"].expected_cost is not None


@pytest.mark.parametrize(
    "times",
    [
        [1, 2, 3, 500, 600, 700, 800],  # too few
        [0.01, 0.02, *MAIN.ppf(np.arange(1, 13) / 13)],  # two outliers
        [5] * 10 + [300] * 20,  # only spikes
        [8] * 9 + [9] * 5 + [*MAIN.ppf(np.arange(1, 13) / 13)],  # two ages are no group
    ],
)
def test_records_that_cannot_bear_a_mixture_get_a_weibull_and_the_reason(times):
    answer = plan_one(with_lives("weibull_mixture", times=times))
    assert answer.evidence.lifetime.family == "weibull"
    assert says(answer.warnings, "at least 3 early ones and 5 others")


def test_a_cluster_of_failures_does_not_become_a_spike():
    fit = WeibullMixture.fit(stats.CensoredData.of([*BATHTUB, 700, 700.01, 700.02, 700.03]))
    assert (fit.best.early_share, fit.best.main_shape) == pytest.approx((12 / 64, 6), rel=0.1)


def test_a_needless_mixture_is_warned_of():
    times = stats.Gamma(3.0, 30.0).quantile(np.arange(1, 41) / 41)
    assert says(plan_one(with_lives("weibull_mixture", times=times)).warnings, "do not call for")
    assert not plan_one(with_lives("weibull_mixture", times=BATHTUB)).warnings


def test_it_travels_over_grpc_and_into_a_report(address, tmp_path):
    registry = wearwise.Registry.installed()
    given = plant(pump(id="given", lifetime=GIVEN), with_lives(times=BATHTUB.tolist()), runs=100)
    jsonschema.validate(given, planning.plant_schema(registry))
    with Client(address) as client:
        plan = wearwise.Plan.of(client.plan(given))
    assert plan == wearwise.plan(given)
    (tmp_path / "plan.json").write_text(plan.to_json())
    wearwise.load_plan(tmp_path / "plan.json").write_report(tmp_path / "plan.html")
    assert "of new units fail early" in (tmp_path / "plan.html").read_text()
    again = plan_one(pump(lifetime=plan.assets[1].evidence.lifetime.to_mapping(), costs=COSTS))
    assert again.policy.cost_rate == pytest.approx(plan.assets[1].policy.cost_rate)


def part(share):
    return {"share": share, **weibull(2, 100)}


@pytest.mark.parametrize(
    ("lifetime", "description"),
    [
        ({"mixture": [part(0.5), part(0.6)]}, "mixture must have shares that add up to 1, got 1.1"),
        ({"mixture": [part(12), part(None)]}, "mixture[0].share must be below 1, got 12"),
        ({"mixture": [part(None), part(None)]}, "mixture[1].share is missing"),
        ({"mixture": [part(0.5), part(0.5), part(None)]}, "leave nothing for the part with none"),
        ({"mixture": [part(0.5)]}, "mixture must have from 2 to 10 parts, got 1"),
        ({"mixture": [part(0.5), {"share": 0.5}]}, "mixture[1] is empty. Give one of: weibull"),
        ({"mixture": [part(0.5), weibull(-1, 1)]}, "mixture[1].weibull.shape must be above 0"),
        (GIVEN | weibull(1, 1), "takes only one of"),
        ({"weibull_mixture": TRUTH.parameters | {"early_share": 1}}, "early_share must be below 1"),
    ],
)
def test_a_bad_mixture_is_refused(lifetime, description):
    (fault,) = wearwise.validate(plant(pump(lifetime=lifetime)))
    assert description in fault.description


def test_only_a_family_with_its_own_fit_may_bound_a_parameter():
    @dataclass(frozen=True)
    class Bounded(stats.CustomLife):
        name = "bounded"
        share: float = stats.parameter(below=1)
        cumulative_hazard = log_density = None

    with pytest.raises(planning.PluginError, match="must be a SelfFittingLife"):
        registry_with(lives=[Bounded])


def test_trials_in_a_batch_reach_what_each_reaches_alone():
    rng = np.random.default_rng(3)
    samples = [stats.CensoredData.of(TRUTH.sample(rng, size)) for size in (40, 60, 50, 4, 100)]
    samples += [samples[1].rounded(10), samples[2].rounded(10), censored()]
    together = WeibullMixture.log_likelihoods_of(samples, [-np.inf] * len(samples))
    assert together == [WeibullMixture.log_likelihood_of(each, -np.inf) for each in samples]
    assert np.isinf(together).tolist() == [each.failures < 10 for each in samples]
    life, times = WeibullMixture.fit(samples[0]).best, samples[0].times
    parts = [w * scipy.stats.weibull_min(x.shape, scale=x.scale).pdf(times) for w, x in life.parts]
    assert together[0] == pytest.approx(np.log(sum(parts)).sum())
