import datetime
import random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import wearwise
from tests.helpers import says

ORDERS = """\
asset,date,type,cost
007,2024-01-01,CM,100
007,2024-01-11,CM,200
007,2024-01-11,CM,-50
007,2024-01-11,PM,10
007,2024-01-31,PM,30
007,2024-02-10,CM,0
007,2024-02-10,CM,0
007,2024-02-15,INSP,5
007,someday,CM,9
007,2024-02-20,CM,won,t
007,2024-03-01,CM,
007,2025-01-01,CM,1
"""
TYPES = {"failure_types": ["CM"], "preventive_types": ["PM"], "as_of": "2024-03-11"}


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(text=ORDERS, assets=None, written=(), **keys):
        for name, content in {"orders.csv": text, **dict(written)}.items():
            (tmp_path / name).write_text(content)
        section = {"file": "orders.csv", **TYPES} | keys
        return wearwise.load(
            {"time_unit": "day", "budget": {"runs": 0}, "work_orders": section, "assets": assets}
        )

    return load


def steady(name, gap, count, cost=100, start=datetime.date(2020, 1, 1), seed=0):
    rng, day = random.Random(seed), start

    def step():
        return round(rng.uniform(0.5, 1.5) * gap)

    return "".join(
        f"{name},{(day := day + datetime.timedelta(step()))},CM,{cost}\n" for _ in range(count)
    )


HEADER = "asset,date,type,cost\n"


def test_orders_become_a_history_with_its_costs_and_every_row_is_accounted_for(load):
    plant = load()
    (asset,), (source,) = plant.assets, plant.sources
    assert asset.id == "007"
    assert asset.history.to_mapping() == {
        "times_between_failures": [10, 30, 20],
        "since_last_failure": 10,
        "preventive_times": [30],
        "shortest_gap": 0.5,
        "resolution": 1,
        "found_after": 0,
    }
    assert (asset.costs.failure.samples, asset.costs.preventive.samples) == ([100, 160, 0], [30])
    assert (source.rows_read, source.rows_used) == (12, 8)
    assert {row.line: row.reason for row in source.set_aside} == {
        8: "it is a duplicate of line 7",
        10: 'its date, "someday", is not a date',
        11: "it has 5 fields, and the header has 4",
        13: "it is after 2024-03-11, the day of the plan",
    }
    assert plant.past.routine.to_mapping() == {"days_ago": [25], "amounts": [5]}
    assert says(wearwise.plan(plant).warnings, "No list has the type of 1 order (INSP")


def test_an_entry_adds_to_what_the_orders_say(load):
    entry = {
        "id": "007",
        "area": "mill",
        "time_unit": "hour",
        "usage_per_year": 3650,
        "costs": {"preventive": 7},
    }
    other = {"id": "other", "lifetime": {"exponential": {"mean": 5}}, "costs": {"failure": 1}}
    first, asset = load(assets=[other, entry]).assets
    assert (
        first.id,
        asset.area,
        asset.costs.preventive.value,
        len(asset.costs.failure.samples),
    ) == ("other", "mill", 7, 3)
    assert asset.history.times_between_failures == pytest.approx([100, 300, 200])


def test_a_register_gives_ages_and_classes_and_counts_those_that_never_failed(load):
    register = (
        "asset,in_service,class\n007,2023-12-02,pump\nold,2020-01-01,pump\nnew,2024-03-01,pump\n"
    )
    plant = load(written={"register.csv": register}, register={"file": "register.csv"})
    first, new, old = plant.assets
    assert first.history.times_between_failures == [30, 10, 30, 20]
    assert (
        new.history.since_last_failure,
        old.history.since_last_failure,
        old.history.start_age,
    ) == (10, 71, 1460)
    answers = wearwise.plan(plant).assets
    assert [(each.asset_class, each.evidence.failures) for each in answers] == [
        ("pump", 4),
        ("pump", 0),
        ("pump", 0),
    ]
    assert answers[0].policy.yearly_cost > answers[1].policy.yearly_cost > 0


def test_a_failure_in_two_files_is_one_failure_of_its_component(load):
    files = {
        "failed.csv": "m,day,part\n1,2024-02-01,belt\n",
        "fitted.csv": "m,day,part\n1,2024-01-01,belt\n1,2024-02-01,belt\n1,2024-02-01,fan\n",
    }
    keys = {
        "file": None,
        "files": [
            {"file": "failed.csv", "kind": "failure"},
            {"file": "fitted.csv", "kind": "preventive"},
        ],
        "columns": {"asset": "m", "date": "day", "component": "part"},
        "failure_types": None,
        "preventive_types": None,
        "costs": {"failure": 9, "preventive": 1},
    }
    belt, fan = load(written=files.items(), assets=[{"id": "1", "area": "x"}], **keys).assets
    assert (
        belt.id,
        belt.area,
        belt.history.times_between_failures,
        belt.history.preventive_times,
    ) == ("1/belt", "x", [32], [1])
    assert (fan.id, fan.history.times_between_failures, fan.history.preventive_times) == (
        "1/fan",
        None,
        [32],
    )
    entry = {"id": "1", "stops": {"failure_cost": 5}, "components": [{"id": "fan", "hours": 2}]}
    machine = load(written=files.items(), assets=[entry], **keys)
    assert [(part.id, part.hours) for part in machine.assets[0].components] == [
        ("fan", 2),
        ("belt", None),
    ]
    assert wearwise.plan(machine).assets[0].policy.model == "grouping"


def test_a_long_silence_retires_an_asset_unless_the_user_says_otherwise(load):
    text = HEADER + steady("busy", 10, 140) + steady("gone", 10, 30) + steady("rare", 200, 6)
    kinds = [
        asset.policy.kind
        for asset in wearwise.plan(load(text, as_of=None, preventive_types=None)).assets
    ]
    assert [kind == "retired" for kind in kinds] == [False, True, False]
    overruled = load(text, [{"id": "gone", "retired": False}], as_of=None, preventive_types=None)
    assert wearwise.plan(overruled).assets[0].policy.yearly_cost > 0


def test_one_order_booked_far_ahead_retires_nothing(load):
    text = HEADER + steady("a", 2, 300) + steady("b", 2, 300, seed=1) + "a,2030-01-01,CM,5\n"
    plant = load(text, as_of=None, preventive_types=None)
    assert [asset.retired for asset in plant.assets] == [None, None]
    assert says(plant.sources[0].warnings, "thin out after 2021")


def test_random_failures_on_most_days_are_not_taken_for_wear(load):
    rng, start = random.Random(0), datetime.date(2020, 1, 1)
    text = HEADER + "".join(
        f"a,{start + datetime.timedelta(n)},CM,1\n" for n in range(1000) if rng.random() < 0.4
    )
    (answer,) = wearwise.plan(
        load(text, [{"id": "a", "costs": {"preventive": 0.1}}], as_of=None, preventive_types=None)
    ).assets
    assert (answer.policy.kind, answer.policy.yearly_cost) == (
        "run_to_failure",
        pytest.approx(146, rel=0.1),
    )


def dated(*dates):
    return HEADER + "".join(f"a,{date},CM,1\n" for date in dates)


@pytest.mark.parametrize(
    "dates", [("03/02/2024", "13/02/2024"), ("02/03/24 8:15 PM", "02/13/24"), ("3.2.2024", "45335")]
)
def test_one_date_settles_the_order_of_all(load, dates):
    assert load(dated(*dates)).assets[0].history.times_between_failures == [1, 10]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (
            dated("03/04/2021"),
            {},
            'orders.csv:2: "03/04/2021" could be 3 April or 4 March, and no row settles '
            "it. Set work_orders.date_order.",
        ),
        (
            dated("13/04/2021", "04/13/2021"),
            {},
            'orders.csv:3: "04/13/2021" has its day and month in another order',
        ),
        (
            ORDERS,
            {"failure_types": None},
            "orders.csv: has the types CM, PM, INSP. List the failures",
        ),
        (
            ORDERS,
            {"failure_types": ["CMM"]},
            'orders.csv: has no order of type "CMM". Did you mean "CM"?',
        ),
        (ORDERS, {"as_of": "soon"}, "work_orders.as_of must be a date"),
        (
            ORDERS,
            {"failure_type": ["CM"]},
            'work_orders has no key "failure_type". Did you mean "failure_types"?',
        ),
        (ORDERS, {"file": "gone.csv"}, "gone.csv: cannot be read"),
    ],
    ids=range(7),
)
def test_what_is_ambiguous_or_wrong_is_refused(load, text, keys, message):
    with pytest.raises(wearwise.InvalidPlantError) as refusal:
        load(text, **keys)
    assert str(refusal.value).startswith(message)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60)
@given(
    st.lists(
        st.text('ab,"0 -9CM/', min_size=1, max_size=25).filter(lambda line: line.strip(' ,"')),
        max_size=5,
    ),
    st.randoms(),
)
def test_broken_lines_and_the_order_of_rows_change_nothing_else(load, junk, rng):
    rows = ORDERS.splitlines()[1:] + junk
    rng.shuffle(rows)
    mixed = load(HEADER + "\n".join(rows))
    assert mixed.assets == load().assets
    assert (
        mixed.sources[0].rows_read
        == len(rows)
        == mixed.sources[0].rows_used + len(mixed.sources[0].set_aside)
    )


def test_cost_years_keeps_only_the_last_costs(load):
    text = HEADER + steady("a", 20, 50, 100) + steady("a", 20, 60, 300, datetime.date(2023, 1, 1))
    every, last = (
        load(text, as_of=None, preventive_types=None, cost_years=years).assets[0].costs.failure
        for years in (None, 3)
    )
    assert (set(every.samples), set(last.samples)) == ({100, 300}, {300})
    assert every.years_ago[-1] == 0


def test_an_order_that_never_started_needs_no_date(load):
    rows = (
        "asset,date,type,cost,status\na,2024-01-01,CM,5,CLOSE\na,2024-02-01,PM,1,COMP\na,,CM,,CAN\n"
    )
    (source,) = load(rows).sources
    assert not source.warnings
    assert source.set_aside[0].reason.endswith("means cancelled")
