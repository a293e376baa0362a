"""From the runs of a lead time's demand D to a stock S.

For a service level, S is the least with P(D <= S) at that level. At least cost, S minimises

    G(S) = holding cost * E[(S - D)+] + shortage cost * E[(D - S)+]

which gives the level shortage / (shortage + holding). Orders of Q then go at the reorder point r
that minimises the mean of G over r + 1 to r + Q.
"""

from bisect import bisect_left
from collections.abc import Mapping

import numpy as np

from wearwise.stats import Array

USUAL_LEVEL = 0.95


def level(terms: Mapping[str, float]) -> float:
    """With both a service level and a shortage cost, the higher level holds."""
    shortage = terms.get("shortage_cost")
    cheapest = shortage / (shortage + terms["holding_cost"]) if shortage else 0
    return max(terms.get("service_level", 0), cheapest) or USUAL_LEVEL


def covering(demand: Array, share: float) -> Array:
    """Over the first axis."""
    return np.ceil(np.quantile(demand, share, axis=0, method="inverted_cdf") - 1e-9)


def order_quantity(terms: Mapping[str, float], bought_a_year: float) -> int:
    """The whole number next to sqrt(2 demand order cost / holding cost) that costs less."""
    if "order_cost" not in terms:
        return 1
    square = 2 * bought_a_year * terms["order_cost"] / terms["holding_cost"]
    return max(int(np.ceil(np.sqrt(square + 0.25) - 0.5)), 1)


def reorder_point(terms: Mapping[str, float], demand: Array, quantity: int) -> int:
    """An order goes when the parts in stock and on order fall to it."""
    if "shortage_cost" not in terms:
        return int(covering(demand, level(terms)))

    def rising(point: int) -> bool:
        return cost(terms, demand, point + quantity + 1) >= cost(terms, demand, point + 1)

    cheapest = bisect_left(range(-1, int(demand.max()) + 1), True, key=rising) - 1
    return max(
        cheapest, int(covering(demand, terms["service_level"])) if "service_level" in terms else -1
    )


def yearly_cost(
    terms: Mapping[str, float], demand: Array, point: int, quantity: int, bought: float
) -> float:
    """Of holding, shortage and orders, with so many bought a year."""
    levels = np.unique(np.rint(np.linspace(point + 1, point + quantity, min(quantity, 200))))
    ordering = terms.get("order_cost", 0) * bought / quantity
    return float(np.mean([cost(terms, demand, int(each)) for each in levels]) + ordering)


def cost(terms: Mapping[str, float], demand: Array, stock: int) -> float:
    """G, a year."""
    spare, short = np.maximum(stock - demand, 0).mean(), np.maximum(demand - stock, 0).mean()
    return float(terms["holding_cost"] * spare + terms.get("shortage_cost", 0) * short)
