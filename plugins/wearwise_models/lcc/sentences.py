"""The words of the advice on capital equipment."""

from collections.abc import Iterator, Sequence
from typing import Any

from wearwise import stats
from wearwise.sdk import Case, Coded, words
from wearwise_models.lcc import timings, use
from wearwise_models.lcc.discrete_optimum import edge_warnings
from wearwise_models.lcc.fleet import Schedule
from wearwise_models.lcc.terms import Terms
from wearwise_models.lcc.verdicts import Verdict

_MAX_AGES_EXPLAINED = 3  # the reasons cover a few ages; `details` has them all


def summary(terms: Terms, years: int, verdicts: Sequence[Verdict]) -> str:
    """A sentence with the economic life, and with what that means for the units in service."""
    span = words.span(years, "year")
    what = "its successor" if terms.capital.successor else "it"
    then = f"lease {what} for {span} at a time" if terms.leased else f"replace {what} every {span}"
    if len(verdicts) == 1:
        left = verdicts[0].left
        now = f"Keep it {words.span(left, 'year')} more" if left else "Sell it now"
        return f"{now}, then {then}."
    due = sum(each.group.units for each in verdicts if not each.years_left)
    soon = f": {words.counted(due, 'unit')} in the coming year" * bool(due)
    return f"{then[0].upper()}{then[1:]}{soon}."


def basis(terms: Terms) -> Iterator[str]:
    """Say how tax counts, and where the running costs come from."""
    if tax := terms.capital.tax:
        yield (
            f"Tax at {100 * tax.rate:g}% counts in the choice. Its yearly cost is the one before "
            "tax that comes to the same, and its budget leaves tax out."
        )
    if terms.fitted:
        yield from terms.fitted.reasons()
        if not (terms.capital.resale_values or terms.leased):
            yield "No resale_values are given, so an old unit is taken to fetch nothing."
        elif 0 < (known := len(terms.capital.resale_values or ())) < terms.capital.years:
            yield f"After year {known}, its resale value is taken to fall as it did in that year."


def interest(terms: Terms) -> str:
    """The rate of interest, in words that follow "with"."""
    return f"interest at {100 * terms.interest:g}%" if terms.interest else "no interest"


def reasons(terms: Terms, years: int, verdicts: Sequence[Verdict]) -> Iterator[str]:
    """Explain the cost, and what one more year of keeping a unit would cost."""
    whose = "its successor's" if terms.capital.successor else "its"
    parts = "payments and upkeep" if terms.leased else "price, upkeep and resale"
    yield f"Its cost is {whose} equivalent annual cost: {parts}, with {interest(terms)}."
    yield from basis(terms)
    if terms.capital.use_by_rank:
        first, last = use.use_by_age(terms.use_by_rank, years, years)[[0, -1]]
        yield (
            f"The fleet's total use is fixed. At that life, a unit's use goes from about "
            f"{words.about(first)} in its first year to {words.about(last)} in its last."
        )
    if not verdicts:
        yield "Give its age to learn whether to keep it, and to get real cash by year."
    for verdict in verdicts[-_MAX_AGES_EXPLAINED:]:
        if verdict.next_year is not None:
            side, group = "more" if verdict.next_year > 0 else "less", verdict.group
            yield (
                f"At {words.span(group.birthday, 'year')} old, keeping "
                f"{group.names[0] if len(group.names) == 1 else 'a unit'} one more year costs "
                f"about {words.about(abs(verdict.next_year))} {side} than replacing it."
            )


def warnings(
    case: Case, terms: Terms, own: stats.Optimum, best: stats.Optimum, verdicts: Sequence[Verdict]
) -> Iterator[str]:
    """Warn of a life or a sale that the end of the data decides, and of a dearer successor.

    `own` is the optimum of the equipment in service, and `best` that of the equipment to come.
    """
    last, life = terms.capital.years, best.interval / case.usage_per_year
    if not terms.leased:
        yield from edge_warnings(case, best)
    at_edge = any(verdict.sell_at >= last for verdict in verdicts)
    if at_edge and (terms.changes or own.interval < own.curve[0][-1]):
        yield Coded(
            "SEARCH_LIMIT",
            f"A unit is sold at the age of {words.span(last, 'year')} or more only "
            "because its costs end there. Give those of later years to learn whether to keep it.",
        )
    if terms.capital.successor and not terms.leased and own.cost_rate < best.cost_rate:
        yield Coded(
            "SUSPECT_INPUT", "The successor costs more a year than buying the same again would."
        )
    if terms.fitted and not terms.changes and life > terms.fitted.oldest + 1:
        yield Coded(
            "BEYOND_RECORDS",
            f"No unit on record is older than {words.span(terms.fitted.oldest, 'year')}, so the "
            "costs of later years rest on the fitted curve alone. Plan again as the units age.",
        )


def capped(
    case: Case, terms: Terms, schedules: Sequence[Schedule], details: dict[str, Any]
) -> dict[str, Any]:
    """The fields of a policy whose schedules a cap has chosen."""
    years = min(case.settings.budget.years, terms.capital.horizon or case.settings.budget.years)
    rows = [row for row in details["replacements"] if row["year"] <= years]
    dues = [each.sales[0] + each.group.until_birthday for each in schedules if each.sales]
    known = terms.capital.years, (terms.capital.successor or terms.capital).years
    beyond = any(
        age >= known[not present] for each in schedules for _, present, age, _ in each.walk(years)
    )
    how = " by leasing" * (terms.leased and bool(rows))
    warning = Coded(
        "BEYOND_RECORDS",
        "The cap keeps a unit past the last age whose costs are known. It may cost far more.",
    )
    return {
        "summary": f"{timings.in_words(rows, case.count, years)}{how}, to keep within the cap.",
        "due_in": min(dues) * case.usage_per_year if dues else None,
        "details": details,
        "reasons": (),
        "warnings": [warning] * beyond,
    }
