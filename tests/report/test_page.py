"""The page, in a real browser."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import wearwise
from tests.helpers import ROOT, plant, pump
from tests.report.conftest import HOSTILE
from wearwise.report.amounts import covering

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def tab():
    """One tab for all the tests, as a new one costs more than most tests do."""
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
    if path is None and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=[*QUIET, "--disable-gpu"]
        ).new_page()


@pytest.fixture(scope="module")
def report_of(tmp_path_factory):
    """Gives the path of a plan's report, which is written once for each plan."""
    written = []

    def path_of(plan):
        if not any(each is plan for each, _ in written):
            plan.write_report(path := tmp_path_factory.mktemp("report") / "plan.html")
            written.append((plan, path))
        return next(path for each, path in written if each is plan)

    return path_of


@pytest.fixture
def show(tab, report_of):
    """Opens a plan's page, which must raise no error and fetch nothing."""
    trouble, allowed = [], ["data:"]
    listeners = {
        "console": lambda message: trouble.append(message.text),
        "pageerror": lambda error: trouble.append(error),
        "request": lambda r: r.url.startswith(tuple(allowed)) or trouble.append(r.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.emulate_media(media="screen")
    tab.set_viewport_size({"width": 1280, "height": 720})

    def opened(plan):
        allowed.append(url := report_of(plan).as_uri())
        tab.goto(url)
        return tab

    yield opened
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert trouble == []


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def test_it_opens_with_the_decision_and_has_every_chart(show, whole):
    page = show(whole)
    budget, saving, due = texts(page, ".card b")
    assert budget == f"EUR {covering(whole.budget.years[0].amount_at(0.8))}"
    assert saving == f"EUR {float(f'{whole.yearly_saving:.2g}'):,.0f}"
    assert due == f"{sum(asset.policy.overdue for asset in whole.assets)} assets"
    assert page.locator("#decision").bounding_box()["y"] < 200
    assert set(texts(page, "figcaption")) == {
        *("How sure each budget is", "The years ahead", "What a tighter cap costs"),
        *("Which assets cost most", "How often against how dear", "Cost against interval"),
        *("Lives against the fit", "a: Lives against the fit", "b: Lives against the fit"),
        *("Failures against the fit", "Past and coming spending", "Wear", "Stop calendar"),
        "Its life distribution",
    }
    assert "Without prevention" in texts(page, "#budget svg text")
    assert texts(page, "#asset-3 .advice b") == ["Lease it."]
    assert page.locator("#asset-3 svg").count() == 2


@pytest.mark.parametrize(("media", "width"), [("screen", 390), ("print", 688)])
def test_nothing_is_wider_than_a_phone_or_a_sheet(show, whole, media, width):
    page = show(whole)
    page.emulate_media(media=media)
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_names_stay_text(show, hostile):
    page = show(hostile)
    assert page.evaluate("[window.ran, document.scripts.length, document.images.length]") == [
        None,
        1,
        0,
    ]
    assert set(HOSTILE) < set(texts(page, "#all td:first-child"))
    assert page.title() == f"Maintenance plan for {HOSTILE[0]}"
    assert set(HOSTILE[2:]) < set(texts(page, "svg text"))


def test_an_incomplete_plan_shows_no_total(show, incomplete):
    page = show(incomplete)
    assert "incomplete" in texts(page, ".alarm")[0]
    assert page.locator(".card.main, #budget, #costs").count() == 0
    assert incomplete.asset("fly").error in page.inner_text("#decision")


def test_five_thousand_assets_are_sorted_and_found_and_few_are_charted(show):
    small = wearwise.plan(plant(*(pump(id=str(n), count=n + 1, age=10) for n in range(50))))
    many = [small.assets[n % 50].model_copy(update={"id": f"p-{n}"}) for n in range(5000)]
    page = show(small.model_copy(update={"assets": many, "yearly_cost": 100 * small.yearly_cost}))
    assert (page.locator("#all tbody tr").count(), page.locator("article").count()) == (5000, 30)
    assert page.inner_text("#shown span") == "Showing 100 of 5,000 assets."

    def first():
        return page.inner_text("#all tbody td >> nth=0")

    assert first() == "p-49"
    page.click("#all th >> text=Cost a year")
    page.click("#all th >> text=Cost a year")
    assert first() == "p-0"
    page.click("#all th >> text=Asset")
    page.click("#all th >> text=Asset")
    assert first() == "p-4999"
    page.fill("#find", "P-1234")
    page.click("#all summary")
    page.wait_for_selector("#all li >> text=policy is the cheapest")
    assert page.locator("#all tbody tr").count() == 1


def test_a_plan_saved_before_it_held_charts_opens(show):
    page = show(wearwise.load_plan(ROOT / "tests/report/saved-plan.json"))
    assert texts(page, ".card b")[0] == "EUR 29,800"


def test_long_names_push_nothing_off_a_sheet(show):
    assets = [pump(id=f"{n}{'PUMP_' * 40}", area="A" * 200, age=300) for n in range(2)]
    page = show(wearwise.plan(plant(*assets, runs=100)))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 688
    assert page.locator(".due").bounding_box()["width"] < 344


@pytest.mark.parametrize(
    ("asset", "budget"), [({"preventive_years": [False]}, {}), ({}, {"planned_spend_cap": 0})]
)
def test_a_pause_is_told_beside_the_saving(show, asset, budget):
    page = show(wearwise.plan(plant(pump(count=10, age=10, **asset), runs=500, **budget)))
    assert "hold once it resumes" in page.inner_text("#decision")
    assert page.inner_text(".advice b").endswith(", but not in year 1.")


def test_a_plan_from_orders_shows_its_doubts_first_and_its_dates(show, from_orders):
    page = show(from_orders)
    assert page.inner_text("main").startswith("To be settled: Is PM03 a failure?")
    assert "2023-01-01 to 2023-12-31" in page.inner_text(".card.main")
    assert texts(page, ":is(#past, #months) figcaption") == [
        "Past years and the next",
        "From last year to next",
        "Month by month",
    ]
    assert page.locator(":is(#past, #months) svg").count() == 3
    assert "Routine work" in texts(page, "#costs svg text")
    assert texts(page, "#costs tbody td:first-child") == ["engine", "hose"]
    assert texts(page, "#all tfoot tr:last-child td")[1:3] == [
        f"{round(from_orders.yearly_cost, -3):,.0f}",
        f"{round(from_orders.downtime_cost, -2):,.0f}",
    ]
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
