"""The summary, reasons and warnings of a forecast."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from wearwise.sdk import Coded, reworded, words
from wearwise.stats import Array, Mask, floats
from wearwise_models.forecasting.line import Calendar, Line

_OPTIONS = "options.forecasting"
_COARSEST_ROUNDING = 0.04  # sums are rounded to a power of ten that is at most this share of them
_NOTABLE_TREND = 0.02  # in a year
_SHORT_RECORD = 7  # periods
_NOTABLE_ERROR_RATIO = 1.25  # a few held-out periods cannot show a smaller loss to the naive method
_NEGLIGIBLE_ERROR = 0.01  # of mean spending; no warning where both methods are nearly exact
_RECENT_YEARS = 3  # the years whose range shows what spending is usual now
_NOTABLE_JUMP = 1.4  # a forecast outside that range by this factor gets a warning


def summary(lines: Sequence[Line], coming: float) -> str:
    """A sentence with next year's forecast, and last year's spending where that is known."""
    year = lines[0].calendar.year
    last = sum(line.values[-year:].sum() for line in lines)
    expect = f"Expect to spend {f'about {_rounded(coming)}' if coming else 'nothing'} next year"
    if last <= 0 or any(len(line.values) < year for line in lines):
        return f"{expect}."
    partly = any(line.forecaster.partly_booked.any() for line in lines)
    return f"{expect}, against {_rounded(last)} {'booked so far for ' * partly}last year."


def reasons(line: Line) -> Iterator[str]:
    """Say what the forecast carries on, which periods it set apart, and how it did when tried."""
    for sentence in *_shape(line), *_one_offs(line), *_steps(line, recent=False), *_tried(line):
        yield _named(line, sentence)


def warnings(line: Line) -> Iterator[str]:
    """Warn of last periods that could be read another way, thin records and poor accuracy."""
    for sentence in *_last_periods(line), *_steps(line, recent=True), *_doubts(line):
        yield _named(line, sentence)


def total_warnings(past: Array, year: int, coming: float) -> Iterator[str]:
    """Warn if credits exceed spending, or if next year's forecast is far from recent years."""
    years = min(past.size // year, _RECENT_YEARS)
    recent = past[past.size - year * years :].reshape(-1, year).sum(axis=1)
    if past.sum() < 0:
        yield Coded(
            "SUSPECT_INPUT", "Its credits exceed its spending. A budget is never below zero."
        )
    elif (
        years > 1
        and recent.min() > 0
        and not recent.min() / _NOTABLE_JUMP <= coming <= recent.max() * _NOTABLE_JUMP
    ):
        yield Coded(
            "UNUSUAL_SPENDING",
            f"Its last {years} years cost {_rounded(recent.min())} to {_rounded(recent.max())}. "
            "The forecast leaves that range: check that the change has a cause.",
        )


def _shape(line: Line) -> Iterator[str]:
    model, calendar = line.forecaster, line.calendar
    if model.constant or not model.groups:
        return
    change = f"{'rise' if model.trend > 0 else 'fall'} of about {abs(model.trend):.0%} a year"
    if abs(model.trend) < _NOTABLE_TREND:
        yield "Its spending shows no clear rise or fall, so the forecast stays level."
    elif model.has_trend:
        yield f"The forecast carries on a {change}, from today's level."
    else:
        yield f"Its spending shows no clear trend, so the forecast allows only for a {change}."
    if model.season > 1:
        cycle = words.counted(model.season * calendar.merged, calendar.noun)
        yield f"Its pattern repeats every {'year' if model.season == calendar.year else cycle}."
    if model.occurrence.overall < 1:
        zeros = _span(calendar, int(((line.values == 0) & ~model.partly_booked).sum()))
        yield (
            f"It spent nothing in {zeros} out of {len(line.values) * calendar.merged}, so how "
            "often it spends and how much are forecast apart."
        )


def _one_offs(line: Line) -> Iterator[str]:
    model = line.forecaster
    dear, low = model.one_offs & (model.excess > 0), model.one_offs & (model.excess < 0)
    overrule = f"To count a {line.calendar.noun} as usual, list it in {_OPTIONS}.ordinary."
    if dear.any():
        yield (
            f"It spent about {_rounded(model.excess[dear].sum())} more than usual in "
            f"{_periods(line, dear)}. That is taken as one-off work, which does not raise the "
            f"usual level. {overrule}"
        )
        if not model.known.one_offs_recur:
            yield f"As {_OPTIONS}.one_offs_recur is false, the budget has nothing for such work."
        elif model.provision > 0:
            yield (
                f"One-off work can come again, so the forecast holds about "
                f"{_rounded(model.provision)} a year for it. If it will not, set "
                f"{_OPTIONS}.one_offs_recur to false."
            )
    if low.any():
        credits = line.values[low] < 0
        yield (
            f"It spent about {_rounded(-model.excess[low].sum())} less than usual in "
            f"{_periods(line, low)}{', with credits' * bool(credits.any())}. That does not lower "
            "the usual level. It is set against one-off work, and beyond that is counted on only "
            f"if it has come more than once.{f' {overrule}' * (not credits.all())}"
        )


def _steps(line: Line, *, recent: bool) -> Iterator[str]:
    """Tell of the steps within the last year or three periods, or of the earlier ones."""
    steps = line.forecaster.steps
    ago = np.arange(len(steps), 0, -1)
    steps = steps & ((ago <= max(line.calendar.year, 3)) == recent)
    if steps.any():
        yield (
            f"Its spending moved to a new level in {_periods(line, steps)}, and the forecast "
            f"follows it. If that was one-off work, list its {line.calendar.noun}s in "
            f"{_OPTIONS}.one_offs."
        )


def _last_periods(line: Line) -> Iterator[str]:
    model = line.forecaster
    if (partly := model.partly_booked).any():
        taken = f"The forecast leaves out {_periods(line, partly)} as only partly booked"
        if model.known.last_period == "partly_booked":
            yield f"{taken}, as {_OPTIONS}.last_period says."
        else:
            yield Coded(
                "UNUSUAL_SPENDING",
                f"{taken}: {_rounded(line.values[partly].sum())} is on the books, where about "
                f"{_rounded(model.completed[partly].sum())} is usual. If all costs "
                f"are in, set {_OPTIONS}.last_period to complete.",
            )
    unusual = model.one_offs | partly
    run = np.logical_and.accumulate(unusual[::-1])[::-1] & model.one_offs & (line.values > 0)
    if run.any() and not set(np.flatnonzero(run)) <= set(model.known.one_offs):
        change = "rise" if model.excess[run].sum() > 0 else "fall"
        chance = model.average(lambda group: floats(group.step[:, run].any(axis=1)))
        allowed = "under 1%" if chance < 0.01 else f"about {chance:.0%}"
        yield Coded(
            "UNUSUAL_SPENDING",
            f"The {change} in {_periods(line, run)} is taken as a one-off. The budget allows for "
            f"a chance of {allowed} that it lasts. If you know that it will, set {_OPTIONS}.steps "
            f"to [{line.calendar.numbers(run)[0]}].",
        )


def _tried(line: Line) -> Iterator[str]:
    if (error := line.held_out) is None or line.forecaster.constant:
        return
    if "mape" in error:
        own, naive = words.percent(error["mape"]), words.percent(error["last_year_mape"])
        own += f", which is {error['rating']}"
    else:
        own, naive = _rounded(error["mae"]), _rounded(error["last_year_mae"])
    calendar = line.calendar
    each = f"{calendar.merged} {calendar.noun}s" if calendar.merged > 1 else calendar.noun
    yield (
        f"Tried on its last {_span(calendar, error['periods'])}, the forecast for each {each} was "
        f"on average out by {own}; repeating the year before was out by {naive}."
    )


def _doubts(line: Line) -> Iterator[str]:
    model, calendar, periods = line.forecaster, line.calendar, len(line.values)
    before, since = line.idle
    if before:
        yield Coded(
            "RECORD_WINDOW",
            f"Its first {_span(calendar, before)} are zero, and are taken to be before its time.",
        )
    if since:
        yield Coded(
            "LONG_SILENCE",
            f"It has spent nothing for {_span(calendar, since)}. If it is retired, remove it.",
        )
    if model.constant:
        never = f"It has only one {calendar.noun}" if periods == 1 else "Its spending never varies"
        yield Coded(
            "FEW_RECORDS", f"{never}, so it is carried on as it is, and its budget has no margin."
        )
        return
    if np.count_nonzero(line.values) < _SHORT_RECORD:
        spent = _span(calendar, int(np.count_nonzero(line.values)))
        yield Coded(
            "FEW_RECORDS", f"With only {spent} of spending on record, the forecast is rough."
        )
    elif periods < 2 * calendar.year:
        yield Coded("FEW_RECORDS", "With under two years on record, no season can be told.")
    if model.has_trend and abs(model.trend) >= _NOTABLE_TREND and len(line.forecast) > periods:
        yield Coded(
            "BEYOND_RECORDS",
            "Its trend is carried on for longer than its record. Few last so long.",
        )
    if (error := line.held_out) is None:
        return
    margin = _NEGLIGIBLE_ERROR * np.abs(line.values).mean()
    if error.get("rating") == "poor":
        yield Coded(
            "POOR_FORECAST",
            f"Single {calendar.noun}s are hard to forecast: they were out by "
            f"{words.percent(error['mape'])} when tried.",
        )
    elif error["mae"] > _NOTABLE_ERROR_RATIO * error["last_year_mae"] + margin:
        yield Coded(
            "POOR_FORECAST",
            "When tried on its own past, repeating the year before did better than the forecast.",
        )


def _named(line: Line, sentence: str) -> str:
    return reworded(sentence, f"{line.name}: {sentence}") if line.name else sentence


def _span(calendar: Calendar, periods: int) -> str:
    """A number of fitted periods, in given ones: "8 weeks"."""
    return words.counted(periods * calendar.merged, calendar.noun)


def _periods(line: Line, flags: Mask) -> str:
    """Name the flagged periods, as in "months 3 and 22 to 24 (of 24)"."""
    numbers = line.calendar.numbers(flags)
    runs: list[str] = []
    for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        first, *rest = (number for _, number in run)
        runs += [f"{first} to {rest[-1]}"] if len(rest) > 1 else map(str, [first, *rest])
    noun = line.calendar.noun + "s" * (len(numbers) > 1)
    return f"{noun} {words.listed(runs)} (of {line.calendar.last})"


def _rounded(amount: float) -> str:
    """A sum of money to two or three significant figures."""
    if amount == 0:
        return "0"
    amount = round(float(amount), -int(np.floor(np.log10(abs(amount) * _COARSEST_ROUNDING))))
    return words.money(amount).removesuffix(".00")
