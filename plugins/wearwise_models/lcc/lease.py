"""Lease or buy: the present costs of both over the lease's term, and the break-even payment."""

from dataclasses import replace

from wearwise import spec
from wearwise.sdk import Case, Coded, words
from wearwise_models.lcc.terms import Terms


def comparison(case: Case, terms: Terms, lease: spec.Lease) -> dict[str, float]:
    """The figures of `details.lease`. Payments are for one unit, and present costs for all.

    The present costs are after tax, and leave out the running costs that both ways share.
    """
    bought, leased = (replace(terms, leased=each).best(case)[1] for each in (False, True))
    owning = bought.annual_totals()
    leasing = float(leased.annual_totals()[-1])
    rate, payments = float(leased.discount[1]), float(leased.discount[:-1].sum())
    same_term, best_life = (
        lease.payment + rate * (float(each) - leasing)
        for each in (owning[lease.years - 1], owning.min())
    )
    worth = case.count * terms.after_tax * payments
    return {
        "present_cost": worth * lease.payment,
        "present_cost_of_buying": worth * same_term,
        "break_even_payment": same_term,
        "break_even_at_best_life": best_life,
    }


def reason(terms: Terms, lease: spec.Lease, figures: dict[str, float]) -> str:
    """Say at what payment a lease pays."""
    same, best = (
        words.money(figures[key]) for key in ("break_even_payment", "break_even_at_best_life")
    )
    told = (
        f"Against owning a unit for the same {words.span(lease.years, 'year')}, the lease breaks "
        f"even at a payment of {same} a year, and {words.money(lease.payment)} is asked."
    )
    if best == same or terms.capital.horizon:
        return told
    return f"{told} Against owning one for its economic life, it breaks even at {best}."


def warnings(case: Case, terms: Terms, lease: spec.Lease) -> list[str]:
    """Warn where the lease is said to cover more upkeep than the running costs hold."""
    leased = replace(terms, leased=True).best(case)[1]
    if leased.running.min() >= 0:
        return []
    return [
        Coded(
            "SUSPECT_INPUT",
            f"The lease covers {words.money(lease.covers or 0)} a year, which is more than the "
            "running costs of some years. It is counted in full, so add that upkeep to "
            "running_costs, or lower covers.",
        )
    ]
