"""The form of the model's details, which ListModels publishes as a JSON Schema."""

from typing import Literal

from wearwise.sdk import Figures, figure


class HeldOut(Figures):
    """How well the forecast did on the last periods, when it was made without them."""

    periods: int = figure("count", "The periods that were scored.")
    mae: float = figure("money", "The forecast's mean absolute error in a period.")
    last_year_mae: float = figure("money", "The same error for repeating the year before.")
    mape: float = figure(
        "fraction",
        "The mean absolute error as a share of the spending. Absent unless every period had "
        "spending.",
        optional=True,
    )
    last_year_mape: float = figure(
        "fraction", "The same share for repeating the year before.", optional=True
    )
    rating: Literal["excellent", "good", "adequate", "poor"] = figure(
        "none", "A word for the size of mape.", optional=True
    )


class Series(Figures):
    """The forecast of one series of spending."""

    method: str = figure(
        "none",
        "The parts that the series likely has, of level, trend, season and lumps, with commas "
        "between them.",
    )
    season: int = figure("count", "The periods in a seasonal cycle; 1 if there is none.")
    trend: float = figure(
        "fraction", "The share by which the trend changes spending within a year."
    )
    forecast: list[float] = figure(
        "money", "The mean spending in each period of the budget's years."
    )
    years: list[float] = figure("money", "The mean spending in each of the budget's years.")
    held_out: HeldOut | None = figure(
        "none", "The forecast's past accuracy. Null if no period could be scored."
    )
    one_offs: list[int] = figure(
        "index", "The past periods that are taken as one-offs. The oldest period is 1."
    )
    one_off_provision: float = figure(
        "money", "The part of next year's forecast that is for one-offs, net of credits."
    )
    partly_booked: list[int] = figure(
        "index", "The past periods whose costs are taken not to be all in."
    )
    steps: list[int] = figure("index", "The past periods in which spending moved to a new level.")


class Line(Series):
    """The forecast of one named line of spending."""

    name: str = figure("none", "The line's name.")


class Details(Series):
    """The figures of a forecast.

    An asset with lines has only years, periods_per_year and lines.
    """

    periods_per_year: int = figure("count", "The periods of the forecast in a year.")
    lines: list[Line] = figure("none", "The forecast of each line of spending.")
