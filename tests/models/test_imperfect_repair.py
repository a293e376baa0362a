"""Imperfect repair, against closed forms, a plain simulation and a plain likelihood."""

import math

import numpy as np
import pytest
from scipy import optimize, special
from scipy import stats as distributions

import wearwise
from tests.helpers import plan_one, plant, policies, says, weibull
from wearwise import planning, sdk, spec, stats
from wearwise.testing import ModelContract
from wearwise_api import InvalidPlantError
from wearwise_models.imperfect_repair import expected
from wearwise_models.imperfect_repair.model import ImperfectRepair
from wearwise_models.imperfect_repair.process import Kijima
from wearwise_models.imperfect_repair.records import Records

RUN, WHOLE = "last_run", "whole_age"
COSTS = {"failure": 1000, "overhaul": 500, "replacement": 5000}


def effects(repair, overhaul=None):
    named = {"repair": repair, "overhaul": overhaul}
    return {work: {"acts_on": x[0], "share": x[1]} for work, x in named.items() if x}


def given(repair=(RUN, 0), overhaul=None, life=(2.5, 1000), **keys):
    asset = {"id": "m", "lifetime": weibull(*life), "restoration": effects(repair, overhaul)}
    return asset | {"costs": COSTS} | keys


class Machine:
    """One system, followed by the textbook's rules with plain numbers."""

    def __init__(self, life, repair, overhaul=None):
        (self.shape, self.scale), self.repair, self.overhaul = life, repair, overhaul
        self.age = self.run = self.overhauled = 0.0

    def hazard(self, run=0):
        return ((self.age + self.run + run) / self.scale) ** self.shape

    def work(self, kind):
        total = self.age + self.run
        if kind == "replacement":
            self.age = self.overhauled = 0.0
        elif kind == "failure":
            self.age = total - self.repair[1] * (total if self.repair[0] == WHOLE else self.run)
        else:
            gained = total if self.overhaul[0] == WHOLE else max(total - self.overhauled, 0)
            self.age = self.overhauled = total - self.overhaul[1] * gained
        self.run = 0.0

    def live(self, rng, length):
        """The times of the failures in a period with no planned work."""
        now, times = 0.0, []
        while True:
            age = self.scale * (self.hazard() + rng.exponential()) ** (1 / self.shape)
            gap = age - self.age - self.run
            if now + gap > length:
                self.run += length - now
                return times
            now, self.run = now + gap, self.run + gap
            times.append(now)
            self.work("failure")

    def replay(self, unit):
        """Follow a record, and return its log-likelihood."""
        failures = np.cumsum(unit.get("times_between_failures", [])).tolist()
        jobs = [(time, "failure") for time in failures]
        jobs += [(time, "overhaul") for time in unit.get("overhaul_times", [])]
        jobs += [(time, "replacement") for time in unit.get("preventive_times", [])]
        now = total = 0.0
        for time, kind in [*sorted(jobs), (sum(failures[-1:]) + unit["since_last_failure"], None)]:
            total -= self.hazard(time - now) - self.hazard()
            now, self.run = time, self.run + time - now
            if kind == "failure":
                total += math.log(self.shape * self.hazard() / (self.age + self.run))
            if kind:
                self.work(kind)
        return total


def made_up(units, life, repair, overhaul=None, interval=400, intervals=4, seed=1, cycle=99):
    rng, records = np.random.default_rng(seed), []
    for _ in range(units):
        machine, failures, planned = Machine(life, repair, overhaul), [], {}
        for k in range(intervals):
            failures += [k * interval + time for time in machine.live(rng, interval)]
            if overhaul and k < intervals - 1:
                renews = (k + 1) % cycle == 0
                machine.work("replacement" if renews else "overhaul")
                key = "preventive_times" if renews else "overhaul_times"
                planned.setdefault(key, []).append((k + 1.0) * interval)
        gaps = {"times_between_failures": np.diff(failures, prepend=0).tolist()} if failures else {}
        tail = interval * intervals - sum(failures[-1:])
        records.append(gaps | planned | {"since_last_failure": tail})
    return records


def fitted(units, restoration=None, **keys):
    asset = {"id": "m", "history": {"units": units}, "costs": COSTS} | keys
    return asset | ({"restoration": restoration} if restoration else {})


def case_of(asset, **budget):
    return planning.cases_of(plant(asset, **budget), wearwise.Registry.installed())[0]


def assert_mean(samples, mean):
    assert abs(np.mean(samples) - mean) < 4 * np.std(samples) / math.sqrt(len(samples))


REPAIRED = made_up(4, (3, 300), (WHOLE, 0.4))
OVERHAULED = made_up(8, (2.6, 250), (RUN, 0.5), (WHOLE, 0.8), intervals=5, cycle=4)
TYPED = {"repair": {"acts_on": RUN}, "overhaul": {"acts_on": WHOLE}}


class TestContract(ModelContract):
    model = ImperfectRepair()
    assets = (
        given((RUN, 0.4), (RUN, 0.7)),
        given((WHOLE, 0.3), (WHOLE, 0.8), id="settles", costs={"failure": 1000, "overhaul": 300}),
        fitted(REPAIRED, {"repair": {"acts_on": WHOLE}}, id="fitted", costs={"failure": 1000}),
    )


def test_overhauls_of_type_one_match_their_closed_form():
    def closed(m):
        spent, k = 5000 + (m - 1) * 500, np.arange(m)
        wear = ((0.3 * k + 1) ** 2.5 - (0.3 * k) ** 2.5).sum()
        interval = 1000 * (spent / (1000 * wear * 1.5)) ** 0.4
        return spent * 2.5 / (1.5 * m * interval), interval, m

    rate, interval, m = min(map(closed, range(1, 30)))
    assert (rate, interval, m) == pytest.approx((3.7856, 616.37, 5), rel=1e-4)
    found = policies(plan_one(given(overhaul=(RUN, 0.7))))
    best, replaced = found["periodic_overhaul"], found["periodic_replacement"]
    assert (best.cost_rate, replaced.cost_rate) == pytest.approx((rate, closed(1)[0]), rel=1e-4)
    assert (best.interval, replaced.interval) == pytest.approx((interval, closed(1)[1]), rel=2e-3)
    assert best.details["overhauls_before_replacement"] == 4


def test_overhauls_of_type_two_match_their_closed_form():
    policy = plan_one(given(overhaul=(WHOLE, 0.6))).policy
    wear = (1 - 0.4**2.5) / 0.6**2.5
    interval = 1000 * (500 / (1000 * wear * 1.5)) ** 0.4
    assert policy.interval == pytest.approx(interval, rel=2e-3)
    assert policy.cost_rate == pytest.approx(500 * 2.5 / 1.5 / interval, rel=1e-4)
    assert "overhauls_before_replacement" not in policy.details


def test_the_published_fits_give_their_checked_costs():
    """The parameters are fits to mining truck engines (Toledo and others, 2016)."""
    costs = {"failure": 30000, "replacement": 10000}
    policy = plan_one(given((RUN, 1 - 0.47145), life=(2.4576, 15586), costs=costs)).policy
    assert (policy.interval, policy.cost_rate) == pytest.approx((9160.2, 1.9245), rel=1e-3)
    asset = given((WHOLE, 1 - 0.52375), (WHOLE, 1 - 0.16978), (2.6497, 16240))
    policy = plan_one(asset | {"costs": {"failure": 30000, "overhaul": 10000}}).policy
    assert (policy.interval, policy.cost_rate) == pytest.approx((8167.1, 2.0957), rel=1e-3)
    car = Kijima(stats.Weibull(3.5829, 263.53), 0.75421, 1.0)
    assert expected.from_new(car, 1000.0).item() == pytest.approx(10.933, rel=1e-4)


@pytest.mark.parametrize(
    "life", [stats.Weibull(0.6, 1.0), stats.Weibull(4.0, 1.0), stats.Gamma(3.0, 0.3)], ids=str
)
@pytest.mark.parametrize("age", [0.3, 2.0, 15.0])
def test_the_extremes_are_the_renewal_and_poisson_processes(life, age):
    as_new, as_old = (expected.from_new(Kijima(life, kept), age).item() for kept in (0.0, 1.0))
    assert as_new == pytest.approx(stats.renewal_at(life, age).item(), rel=1e-3)
    assert as_old == pytest.approx(life.cumulative_hazard(age), rel=1e-3)


@pytest.mark.parametrize("repair", [RUN, WHOLE])
@pytest.mark.parametrize("overhaul", [RUN, WHOLE])
def test_failures_between_overhauls_match_a_plain_simulation(repair, overhaul):
    rng, counts = np.random.default_rng(2), []
    for _ in range(3000):
        machine, count = Machine((2.5, 1), (repair, 0.4), (overhaul, 0.6)), 0
        for _ in range(4):
            count += len(machine.live(rng, 1.2))
            machine.work("overhaul")
        counts.append(count)
    process = Kijima(stats.Weibull(2.5, 1.0), 0.6, repair == WHOLE, 0.4, overhaul == WHOLE)
    assert_mean(counts, expected.between_overhauls(process, 1.2, 4)[0, :4].sum())


def test_repairs_of_type_two_settle_so_that_no_replacement_pays():
    answer = plan_one(given((WHOLE, 0.4), costs={"failure": 1000, "replacement": 5000}))
    assert list(policies(answer)) == ["repair_only"]
    assert says(answer.reasons, "cannot pay")
    times = Machine((2.5, 1000), (WHOLE, 0.4)).live(np.random.default_rng(3), 2e7)
    assert_mean(np.diff(times[::100]) / 100, 1000 / answer.policy.cost_rate)


def test_the_fit_and_its_tests_match_a_plain_likelihood():
    def least(**fixed):
        def loss(x):
            shares = {"repair": special.expit(x[2]), "overhaul": special.expit(x[3])} | fixed
            rules = (RUN, shares["repair"]), (WHOLE, shares["overhaul"])
            return -sum(Machine(np.exp(x[:2]), *rules).replay(unit) for unit in OVERHAULED)

        return optimize.minimize(loss, [1, 5.5, 0, 1], tol=1e-5)

    asset = fitted(OVERHAULED, TYPED)
    best, answer = least(), plan_one(asset)
    life, found = answer.evidence.intensity.power_law, answer.evidence.restoration
    assert (life.shape, life.scale) == pytest.approx(np.exp(best.x[:2]), rel=1e-3)
    shares = found.repair.share, found.overhaul.share
    assert shares == pytest.approx(special.expit(best.x[2:]), abs=1e-3)
    assert case_of(asset).fit.log_likelihood == pytest.approx(-best.fun, abs=1e-4)
    repair, overhaul = answer.policy.details["restoration"]
    for end in "share_low", "share_high":
        ratio = 2 * (least(repair=repair[end]).fun - best.fun)
        assert ratio == pytest.approx(distributions.chi2.ppf(0.9, 1), abs=0.03)
    halved = distributions.chi2.sf(2 * (least(overhaul=1).fun - best.fun), 1) / 2
    assert overhaul["p_as_new"] == pytest.approx(halved, rel=0.01)
    assert says(answer.reasons, "tell the repair from as-old")


@pytest.mark.parametrize("repair", [RUN, WHOLE])
@pytest.mark.parametrize("overhaul", [RUN, WHOLE])
def test_records_are_replayed_as_a_plain_loop_would(repair, overhaul):
    records = Records.of([spec.UnitHistory(**unit) for unit in OVERHAULED])
    process = Kijima(stats.Weibull(2.0, 1.0), 0.7, repair == WHOLE, 0.4, overhaul == WHOLE)
    machines = [Machine((2, 1), (repair, 0.3), (overhaul, 0.6)) for _ in OVERHAULED]
    for machine, unit in zip(machines, OVERHAULED, strict=True):
        machine.replay(unit)
    ages = records.virtual_ages(process)[0][0, records.endings == 3]
    assert ages == pytest.approx([each.age for each in machines])


def test_the_posterior_matches_a_plain_grid():
    units = made_up(2, (2, 300), (WHOLE, 0.5), seed=4)
    logs, shares = np.linspace(-1, 2.2, 40), np.linspace(0.025, 0.975, 20)
    n = sum(len(unit["times_between_failures"]) for unit in units)

    def mass(log_shape, share):
        """With H = level t^shape, ln L is a + n ln(level) - b level, so two levels give a and b."""
        shape = math.exp(log_shape)
        one, two = (
            sum(
                Machine((shape, 300 / level ** (1 / shape)), (WHOLE, share)).replay(x)
                for x in units
            )
            for level in (1, 2)
        )
        b = one - two + n * math.log(2)
        return math.exp(one + b - n * math.log(b)) / shape

    slab = np.array([np.mean([mass(log, share) for share in shares]) for log in logs])
    slab *= np.exp(stats.log_shape_prior(logs)) * (logs[1] - logs[0])
    chance = slab[logs > 0].sum() / (slab.sum() + 0.35 * mass(0, 0.5))
    assert 0.3 < chance < 0.95
    answer = plan_one(fitted(units, {"repair": {"acts_on": WHOLE}}, costs={"failure": 1000}))
    assert answer.evidence.chance_of_wear == pytest.approx(chance, abs=0.01)


def test_the_prior_of_the_shape_gives_wear_even_odds():
    logs = np.linspace(-4, 6, 20_000)
    chances = np.exp(stats.log_shape_prior(logs)) * (logs[1] - logs[0])
    assert (chances[logs < 0].sum(), chances[logs > 0].sum()) == pytest.approx((0.15, 0.5), 1e-3)


def test_a_late_record_of_type_one_has_the_ages_of_the_whole_record():
    (unit,) = made_up(1, (2.5, 300), (RUN, 0.6))
    gaps = unit["times_between_failures"]
    start = sum(gaps[:5]) + gaps[5] / 3
    late = unit | {"start_age": start, "times_between_failures": [gaps[5] * 2 / 3, *gaps[6:]]}
    whole, part = (Records.of([spec.UnitHistory(**each)]) for each in (unit, late))
    process = Kijima(stats.Weibull(2.5, 300.0), 0.4)
    assert part.failures == len(gaps) - 6
    ages = part.virtual_ages(process)[0][0, part.scored]
    assert ages == pytest.approx(whole.virtual_ages(process)[0][0, 6:])


def test_the_budget_starts_from_each_units_virtual_age():
    case = case_of(fitted(OVERHAULED, TYPED), runs=4000, parameter_uncertainty=False)
    proposed = ImperfectRepair().propose_one(case).policies
    policy = next(each for each in proposed if each.interval == 400)
    best, rng, years, ages = case.intensity, np.random.default_rng(5), np.zeros(400), []
    rules = (RUN, 1 - best.repair_kept), (WHOLE, 1 - best.overhaul_kept)
    for unit in OVERHAULED:
        machine = Machine((best.life.shape, best.life.scale), *rules)
        machine.replay(unit)
        ages.append(machine.age + machine.run)
        machine.work("overhaul")  # every unit is due today
        left = machine.age
        for run in range(years.size):
            machine.age, machine.run = left, 0.0
            years[run] += 1000 * len(machine.live(rng, 365))
    costs = policy.simulate(sdk.Draws(case))
    assert policy.details["virtual_age"] == pytest.approx(np.mean(ages))
    assert (costs.planned == 8 * 500).all()
    assert_mean(years, costs.unplanned.mean())
    assert costs.unplanned.std() == pytest.approx(years.std(), rel=0.15)


@pytest.mark.parametrize("keys", [{"ages": [0, 300, 2500]}, {"count": 3000, "age": 900}])
def test_repairs_of_given_ages_cost_what_their_budget_does(keys):
    answer = plan_one(given((RUN, 0.5), costs={"failure": 1000}, **keys), runs=500, years=2)
    total = answer.budget.total
    assert abs(total.mean - 2 * answer.policy.yearly_cost) < 4 * total.standard_error
    assert says(answer.warnings, "Give costs.replacement")


def test_repairs_from_the_records_cost_what_their_budget_does():
    asset = fitted(REPAIRED, {"repair": {"acts_on": RUN}}, costs={"failure": 1000})
    answer = plan_one(asset, runs=4000, parameter_uncertainty=False)
    total = answer.budget.total
    assert abs(total.mean - answer.policy.yearly_cost) < 4 * total.standard_error


def test_planned_work_keeps_its_dates_and_waits_out_a_pause():
    def planned(**keys):
        answer = plan_one(given(overhaul=(RUN, 0.7), age=2100, **keys), runs=50, years=5)
        return [year.planned_spend for year in answer.budget.years]

    # It is overhauled at once and on day 616, and its third job is the nearest to the age 3,082.
    assert planned() == [500, 500, 0, 5000, 0]
    # The first job waits until day 365, so the second falls on day 981, at the age of 3,081.
    assert planned(preventive_years=[False, True, True, True, True]) == [0, 500, 5000, 0, 500]


def test_todays_overhauls_are_priced():
    answer = plan_one(fitted(OVERHAULED, TYPED, costs={"failure": 1000, "overhaul": 500}))
    (today,) = (each for each in answer.alternatives if each.current)
    assert (today.kind, today.interval) == ("periodic_overhaul", pytest.approx(400))
    assert "not 400 days as now" in answer.policy.summary
    assert answer.policy.saving_on_current == today.yearly_cost - answer.policy.yearly_cost > 0


def test_working_overhauls_are_lengthened_only_as_a_trial():
    answer = plan_one(fitted(OVERHAULED, TYPED, costs={"failure": 100, "overhaul": 5000}))
    assert answer.policy.interval == pytest.approx(1.2 * 400)
    assert answer.policy.summary.startswith("As a trial")


def test_overhauls_with_no_cost_are_kept():
    answer = plan_one(fitted(OVERHAULED, TYPED, costs={"failure": 1000}))
    assert (answer.policy.interval, answer.alternatives) == (pytest.approx(400), [])
    assert says(answer.warnings, "Give costs.overhaul")


def test_types_that_fit_alike_are_both_reported_and_drawn():
    units = made_up(1, (3, 200), (RUN, 0.88), seed=1)
    asset = fitted(units, {"repair": {}}, costs={"failure": 300, "replacement": 3000})
    assert says(plan_one(asset | {"fit": "weibull"}).warnings, "advise differently")
    assert 0.1 < sdk.Draws(case_of(asset), 500).intensity.repair_whole.mean() < 0.9


def test_random_failures_get_no_planned_work():
    units = made_up(2, (1, 130), (RUN, 0), seed=3)
    answer = plan_one(fitted(units, {"repair": {}}, costs={"failure": 1000, "replacement": 600}))
    assert answer.evidence.chance_of_wear < 0.5
    assert answer.policy.kind == "repair_only"


def test_a_cap_stretches_the_overhauls():
    asset = given(overhaul=(WHOLE, 0.6), count=100)
    free = plan_one(asset, runs=200)
    cap = 0.8 * free.budget.total.planned_spend
    capped = plan_one(asset, runs=200, planned_spend_cap=[cap])
    assert capped.budget.total.planned_spend <= cap
    assert 1.25 <= capped.policy.interval / free.policy.interval < 1.4


def test_class_members_are_fitted_or_fall_back_on_their_class():
    few = [{"times_between_failures": [300, 200], "since_last_failure": 9, "overhaul_times": [400]}]
    assets = fitted(OVERHAULED, TYPED, asset_class="c"), fitted(few, TYPED, id="n", asset_class="c")
    rich, poor = wearwise.plan(plant(*assets)).assets
    assert rich.policy.model == "imperfect_repair"
    assert poor.policy.kind == "run_to_failure"
    assert says(poor.reasons, "it has 2 failures, and needs 12")
    assert says(poor.warnings, "knows nothing of overhauls")


def test_overhauls_are_kept_where_failures_are_too_few_to_judge_them():
    unit = {"times_between_failures": [700], "since_last_failure": 300}
    answer = plan_one(fitted([unit | {"overhaul_times": [300, 600, 900]}]), runs=200)
    assert answer.policy.summary == "Overhaul it every 300 days, as now."
    assert answer.policy.cost_rate == pytest.approx(500 / 300 + 1000 / 1000, rel=1e-3)
    assert (answer.policy.due_in, answer.budget.total.planned_spend) == (200, 500)
    assert says(answer.reasons, "it has 1 failure, and needs 12")


def test_an_improving_system_is_priced_over_the_budgets_years():
    answer = plan_one(given((WHOLE, 0.02), life=(0.6, 30), age=300), runs=2000)
    total = answer.budget.total
    assert abs(total.mean - answer.policy.yearly_cost) < 4 * total.standard_error


def test_draws_that_improve_with_age_have_no_ceiling():
    units = [unit | {"start_age": 2000} for unit in made_up(2, (1, 130), (RUN, 0), seed=3)]
    drawn = sdk.Draws(case_of(fitted(units, {"repair": {}}, fit="weibull")), 2000).intensity
    assert (drawn.life.shape < 1).any()
    assert (np.isinf(drawn.ceiling) == (drawn.life.shape <= 1)).all()


def test_the_value_of_the_records_is_told_from_that_of_a_cost():
    costs = {"failure": {"low": 990, "high": 1010}, "overhaul": 500}
    decision = plan_one(fitted(OVERHAULED, costs=costs), runs=200).decision
    records, cost = decision.evppi
    assert (records.input, cost.input) == ("intensity", "costs.failure")
    assert records.value > 0.5 * decision.evpi > 10 * cost.value


def test_an_age_with_countless_failures_is_an_error():
    (answer,) = wearwise.plan(plant(given((RUN, 0.5), life=(3, 10), age=1e5))).assets
    assert "more failures than can be counted" in answer.error


@pytest.mark.parametrize(
    ("asset", "field"),
    [
        (given(restoration={"repair": {"acts_on": RUN}}), "restoration.repair.share"),
        (given(restoration={"overhaul": {"share": 0.5}}), "restoration.overhaul.acts_on"),
        (given((RUN, 1.2)), "restoration.repair.share"),
        (given(overhaul=(RUN, 0.7), costs={"failure": 9, "overhaul": 5}), "costs.replacement"),
        (fitted(REPAIRED, {"repair": {}}, fit="lognormal"), "fit"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_bad_input_is_refused_with_its_place(asset, field):
    with pytest.raises(InvalidPlantError) as refusal:
        wearwise.plan(plant(asset))
    assert [fault.field for fault in refusal.value.faults] == [f"assets[0].{field}"]
