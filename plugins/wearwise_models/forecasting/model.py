"""A forecast of an asset's spending from its past spending alone.

Each line of spending is forecast apart. The one policy's cost rate is the mean forecast over the
budget's years.
"""

from collections.abc import Sequence

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Case, Coded, Facts, Proposal, SingleAssetModel, words
from wearwise.stats import Array
from wearwise_api import WearwiseError
from wearwise_models.forecasting import schema, sentences
from wearwise_models.forecasting.line import Calendar, Line
from wearwise_models.forecasting.options import ForecastOptions
from wearwise_models.forecasting.policy import Forecast


class Forecasting(SingleAssetModel):
    """Forecasts spending from its level, trend and seasons, for an asset with no other evidence."""

    name = "forecasting"
    kinds = ("forecast",)
    needs = ("spend",)
    discounts = True  # it makes no choice for a discount to change
    reads = ()
    Options = ForecastOptions
    Details = schema.Details

    def missing(self, facts: Facts) -> str | None:
        others = [key for key in spec.EVIDENCE if key != "spend" and facts.has(key)]
        if others and facts.has("spend") and facts.asset.model != self.name:
            return "spend to be the only evidence"
        return super().missing(facts)

    def propose_one(self, case: Case) -> Proposal:
        spend, options = case.asset.spend, case.options[self.name]
        assert spend is not None
        given = {line.name: line.values for line in spend.lines or ()} or {"": spend.values or []}
        lengths = [len(values) for values in given.values()]
        if fault := options.fault(min(lengths), max(lengths)):
            raise WearwiseError(f"options.{self.name}.{fault}")
        calendar = Calendar.of(spend.periods_per_year, lengths)
        lines = [Line.of(case, name, values, calendar, options) for name, values in given.items()]
        yearly = np.maximum(sum(line.yearly for line in lines), 0)
        past = _total([line.values for line in lines])
        reasons = [sentence for line in lines for sentence in sentences.reasons(line)]
        warnings = [sentence for line in lines for sentence in sentences.warnings(line)]
        if calendar.merged > 1:
            reasons.insert(
                0,
                f"Its {calendar.noun}s are added up {calendar.merged} at a time, counted back from "
                "today. Any left over at the start are not used.",
            )
        booked = _total([line.forecaster.completed for line in lines])
        warnings += sentences.total_warnings(booked, calendar.year, float(yearly[0]))
        if case.ages is not None:
            warnings.append(
                Coded(
                    "UNUSED_INPUT",
                    "Its age is not used: a forecast starts where the spending ends.",
                )
            )
        details = {"years": yearly, "periods_per_year": calendar.year}
        details |= (
            {"lines": [line.details() for line in lines]} if spend.lines else lines[0].details()
        )
        policy = Forecast(
            kind="forecast",
            summary=sentences.summary(lines, float(yearly[0])),
            cost_rate=float(yearly.mean()) / case.usage_per_year,
            baseline=True,
            details=details,
            forecasters=[line.forecaster for line in lines],
            floors=stats.floats([0 if line.values.min() >= 0 else -np.inf for line in lines]),
            periods_per_year=calendar.year,
            past=past,
        )
        budget = case.settings.budget
        if (distinct := policy.distinct_runs(budget.runs, budget.years)) < budget.runs:
            reasons.append(
                f"To save time, its {budget.runs:,} runs repeat about {words.about(distinct)} "
                "simulated futures. The standard error of its budget allows for that."
            )
        return Proposal([policy], reasons, warnings)


def _total(lines: Sequence[Array]) -> Array:
    """Add up series of different lengths, aligned so that they all end today."""
    length = max(map(len, lines))
    return stats.floats(sum(np.pad(line, (length - len(line), 0)) for line in lines))
