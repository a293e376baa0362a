"""Failure modes, overhauls and a register's covariates, from made-up work orders."""

import datetime

import numpy as np
import pytest
from rich.console import Console
from scipy import optimize, sparse

import wearwise
from tests.helpers import policies, says
from wearwise import stats
from wearwise.evidence.work_orders import expand_orders
from wearwise.report.terminal import render_plan
from wearwise.stats.inference.frailty_regression import fit_frailty_regression

START = datetime.date(2015, 1, 1)


def on(day):
    return str(START + datetime.timedelta(int(day)))


def orders(rows, assets=None, **rules):
    rules = {"since": on(0), "follow_up_days": 0, "rows": rows} | rules
    return {"time_unit": "day", "budget": {"runs": 0}, "orders": rules, "assets": assets or []}


def failure(day, mode=None, cost=100, **more):
    return {"date": on(day), "asset": "P", "mode": mode, "cost": cost} | more


NEW = [{"asset": "P", "in_service": on(0)}]


def test_each_failure_takes_the_first_mode_that_its_orders_name():
    rows = [
        failure(10, "Seal leak"),
        failure(50),
        failure(52, "SEAL-LEAK"),
        failure(53, "bearing"),
        failure(90, order="7"),
        failure(90, "bearing", 40, order="7"),
        failure(140, "Unknown"),
        failure(190, "Seal leak"),
    ]
    (asset,) = expand_orders(orders(rows, asset_register=NEW, follow_up_days=3))["assets"]
    assert asset["history"]["modes"] == ["Seal leak", "Seal leak", "bearing", "", "Seal leak"]
    assert "modes" not in asset


def test_a_mode_has_its_own_past_costs_unless_the_entry_gives_them():
    rows = [failure(20 * n + 5, "ab"[n % 2], 100 + 800 * (n % 2)) for n in range(12)]
    (asset,) = expand_orders(orders(rows, asset_register=NEW))["assets"]
    costs = {mode["id"]: mode["costs"]["failure"]["samples"] for mode in asset["modes"]}
    assert costs == {"a": [100] * 6, "b": [900] * 6}
    entry = {"id": "P", "modes": [{"id": "b", "costs": {"failure": 5}}]}
    (asset,) = expand_orders(orders(rows, [entry], asset_register=NEW))["assets"]
    assert asset["modes"][0] == entry["modes"][0]
    assert asset["modes"][1]["costs"]["failure"]["samples"] == [100] * 6
    assert len(asset["history"]["times_between_failures"]) == 12


def test_planned_work_is_the_overhauls_of_an_asset_that_has_them():
    rows = [failure(day, "a", type="CM") for day in (30, 80, 190)]
    rows += [failure(day, cost=70, type="OH") for day in (100, 200)]
    rules = {"asset_register": NEW, "failure_types": ["CM"], "preventive_types": ["OH"]}
    entry = {"id": "P", "restoration": {"overhaul": {}}}
    (asset,) = expand_orders(orders(rows, [entry], **rules))["assets"]
    assert asset["history"]["overhaul_times"] == [100, 200]
    assert not asset["history"].keys() & {"preventive_times", "modes"}
    assert asset["costs"]["overhaul"]["samples"] == [70, 70]


def test_parts_that_share_stops_are_told_that_their_modes_are_not_used():
    rows = [failure(20 * n + 5, "a", component="xy"[n % 2]) for n in range(12)]
    plan = wearwise.plan(orders(rows, [{"id": "P", "stops": {"failure_cost": 50}}]))
    assert plan.complete
    assert says(plan.warnings, "Failure modes and covariates are not used")


def fleet(seed, shape, units=150, days=3000):
    """Weibull renewals. Supplier B has 3 times the hazard, and each 1 of load e times."""
    rng, rows, register, scales = np.random.default_rng(seed), [], [], {}
    for n in range(units):
        supplier, load = "AAB"[n % 3], round(rng.uniform(0, 2), 2)
        ratio = (3 if supplier == "B" else 1) * np.exp(load)
        scales[f"P{n}"] = scale = 2500 * ratio ** (-1 / shape)
        times = (scale * rng.weibull(shape, 80)).cumsum()
        rows += [failure(day + 1, cost=5000, asset=f"P{n}") for day in times[times < days - 1]]
        known = {"supplier": supplier, "load": load}
        register.append(
            {"asset": f"P{n}", "in_service": on(0), "asset_class": "pump", "covariates": known}
        )
    return orders(rows, asset_register=register, as_of=on(days)), scales


@pytest.mark.parametrize("shape", [1, 3])
def test_the_registers_covariates_bring_each_life_nearer_the_truth(shape):
    given, scales = fleet(1, shape)
    plan = wearwise.plan(given)
    _, supplier = plan.shared.effects
    assert (supplier.category, supplier.compared_with) == ("B", "A")

    def error(found):
        lives = np.log([each.evidence.mean_life / scales[each.id] for each in found.assets])
        return lives.std()

    for entry in given["orders"]["asset_register"]:
        del entry["covariates"]
    assert error(plan) < 0.75 * error(wearwise.plan(given))


def test_the_terminal_shows_the_effects_and_the_assets_most_at_risk():
    given, scales = fleet(2, 1, units=45)
    plan, console = wearwise.plan(given), Console(width=120)
    with console.capture() as printed:
        console.print(render_plan(plan))
    effects, _, risks = printed.get().partition("Most at risk")
    assert "B, against A" in effects
    first = risks.splitlines()[3].split()[0]
    assert first in sorted(scales, key=scales.get)[:5]


@pytest.mark.parametrize(
    ("third", "complaint"),
    [
        (lambda own: 7, "is the same for all assets of each class"),
        (lambda own: 2 * own["load"] + 1, "follows from load"),
        (lambda own: {"A": "x", "B": "y"}[own["supplier"]], "follows from load and supplier"),
        (lambda own: "high" if own["load"] > 1 else own["load"], "must be a"),
    ],
)
def test_a_covariate_that_cannot_be_fitted_is_refused(third, complaint):
    given, _ = fleet(3, 1, units=12)
    for entry in given["orders"]["asset_register"]:
        entry["covariates"]["third"] = third(entry["covariates"])
    with pytest.raises(wearwise.InvalidPlantError, match=rf"covariates\.third {complaint}"):
        wearwise.plan(given)


def test_too_few_failures_leave_the_covariates_unused_and_say_so():
    plan = wearwise.plan(fleet(3, 1, units=6, days=500)[0])
    assert plan.shared.effects == []
    assert says(plan.warnings, "10 are needed to fit the effects")


def test_a_register_file_may_lack_a_number_and_name_codes_as_categories(tmp_path):
    (tmp_path / "orders.csv").write_text(
        "asset,date,cost,Cause\nP,2020-02-01,10,leak\nP,2020-09-01,10,n/a\nQ,2021-01-01,20,\n"
    )
    (tmp_path / "register.csv").write_text("Tag,Load,Maker\nP,1.5,10\nQ,,20\nR,2,10\n")
    (tmp_path / "plant.yaml").write_text(
        "time_unit: day\nwork_orders:\n  file: orders.csv\n  columns: {cost: cost, mode: Cause}\n"
        "  register:\n    file: register.csv\n"
        "    columns: {asset: Tag, covariates: [Load], categories: [Maker]}\n"
    )
    loaded = wearwise.load(tmp_path / "plant.yaml")
    found = [{key: own.values for key, own in each.covariates.items()} for each in loaded.assets]
    assert found[:2] == [{"Load": [1.5], "Maker": ["10"]}, {"Maker": ["20"]}]
    assert loaded.assets[0].history.modes == ["leak", ""]
    assert says(loaded.sources[1].notes, "Rows with no Load: 1")


def regression(seed, shape, size):
    """Each unit has three lives, which are cut off at 1. Half of the lives enter late."""
    rng = np.random.default_rng(seed)
    design = np.repeat(rng.normal(size=(size // 3, 2)), 3, axis=0)
    entries = rng.uniform(-0.5, 0.5, size).clip(0)
    hazards = rng.exponential(size=size) / np.exp(design @ [0.7, -0.3])
    times = (entries**shape + hazards) ** (1 / shape)
    owners = np.arange(size) // 3
    lives = stats.CensoredData.of(times.clip(max=1), times < 1, None, None, entries)
    one_class, columns = np.zeros(size // 3, int), sparse.csr_array(design[::3])
    fit = fit_frailty_regression(
        lives, owners, one_class, np.array([shape > 1]), columns, np.arange(2)
    )
    return lives, design, fit


def test_many_lives_give_the_coefficients_and_shape_of_a_plain_likelihood_search():
    lives, design, fit = regression(0, 3, 9000)

    def misfit(found):
        logs, shape = design @ found[:2] + found[2], found[3]
        density = logs + np.log(shape) + (shape - 1) * np.log(lives.times)
        exposure = lives.times**shape - lives.entries**shape
        return (np.exp(logs) * exposure - lives.failed * density).mean()

    plain = optimize.minimize(misfit, [0, 0, 0, 2]).x
    assert [*fit.mean, *fit.shapes] == pytest.approx(plain[[0, 1, 3]], rel=0.02)


@pytest.mark.parametrize("shape", [1, 3])
def test_nine_intervals_in_ten_hold_the_true_coefficient(shape):
    fits = [regression(seed, shape, 300)[2] for seed in range(100)]
    scores = np.array([(fit.mean - [0.7, -0.3]) / fit.covariance.diagonal() ** 0.5 for fit in fits])
    assert (np.abs(scores) < 1.645).mean() == pytest.approx(0.9, abs=0.05)


def test_the_classs_overhauls_are_not_taken_for_the_price_of_a_new_unit():
    rng, rows = np.random.default_rng(0), []
    for name in "PQ":
        rows += [failure(day, asset=name, type="CM") for day in rng.uniform(1, 3000, 25)]
        rows += [failure(day, cost=70, asset=name, type="OH") for day in range(300, 3000, 300)]
    rules = {"default_class": "pump", "failure_types": ["CM"], "preventive_types": ["OH"]}
    given = orders(rows, [{"id": "P", "restoration": {"overhaul": {}}}], **rules)
    answer = wearwise.plan(given).assets[0]
    assert "periodic_replacement" not in policies(answer)
