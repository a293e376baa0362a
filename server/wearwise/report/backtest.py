"""A backtest, for the terminal."""

from rich.console import Group, RenderableType
from rich.text import Text

from wearwise.report.tables import table
from wearwise.sdk import words
from wearwise.spec.backtest import Backtest


def render_backtest(result: Backtest) -> RenderableType:
    """Lay out each past year's budgets beside its spending, and then the scores."""
    levels = [f"{100 * score.confidence:g}% sure" for score in result.plant_scores]
    years = table(["Planned on"], [*levels, "Spent", "The year before"])
    for year in result.plant_years:
        budgets = [
            Text(words.money(each.amount), "" if year.spent <= each.amount else "red")
            for each in year.budgets
        ]
        years.add_row(year.as_of, *budgets, words.money(year.spent), words.money(year.spent_before))
    scores = table(["Of", "Budget"], ["Held", "Loss", "Last year's held", "Last year's loss"])
    for count, noun, own in (
        (len(result.plant_years), "plant year", result.plant_scores),
        (len(result.asset_years), "asset year", result.asset_scores),
    ):
        for level, score in zip(levels, own, strict=True):
            figures = (
                words.percent(score.held),
                words.money(score.loss),
                words.percent(score.last_year_held),
                words.money(score.last_year_loss),
            )
            scores.add_row(
                words.counted(count, noun) if level == levels[0] else "", level, *figures
            )
    note = (
        "Loss is the mean quantile loss, and less is better. A plant year counts all spending, "
        "with routine work and new assets, under the policies that were really followed."
    )
    gaps = [
        Text(f"The plan of {day} was incomplete, so the plant's year is not scored.", "yellow")
        for day in result.incomplete_years
    ]
    return Group(years, *gaps, Text(), scores, Text(), Text(note, "dim"))
