"""The spares analysis: how many of each part to keep, and when and how many to order.

Demand is simulated under each asset's chosen policy. `inventory` has the formulas that turn that
demand into a stock level, a reorder point and an order quantity.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from wearwise.sdk import Analysis, Choice, Coded, Facts, Findings, FixedCost, Objection, words
from wearwise_models.spares import schema
from wearwise_models.spares.parts import parts_of, uses_of
from wearwise_models.spares.stock import Stock

_PLANT_KEYS = ("part", "stock", "reorder_point", "order_quantity", "yearly_demand", "service_level")
"""The keys of a part's result that the plant's list of parts repeats."""


class Spares(Analysis):
    """Sets the stock of every part, pooling the demand of the assets that share it."""

    name = "spares"
    joint = True
    PlantResult = schema.PlantResult
    AssetResult = schema.AssetResult

    def applies(self, facts: Facts) -> bool:
        return bool(uses_of(facts))

    def adds_to_budget(self, facts: Facts) -> bool:
        return any(use.given.in_budget for use in uses_of(facts))

    def check(self, assets: Sequence[Facts]) -> Iterable[Objection]:
        return [objection for part in parts_of(assets) for objection in part.objections()]

    def analyse(self, choices: Sequence[Choice]) -> Findings:
        by_id = {choice.case.asset.id: choice for choice in choices}
        found: dict[str, dict[str, Any]] = {}
        listed: list[dict[str, Any]] = []
        warnings, cash = [], []
        for part in parts_of([choice.case for choice in choices]):
            stock = Stock(part, by_id)
            result = stock.result()
            listed.append({key: result.get(key) for key in _PLANT_KEYS})
            if "yearly_cash" in result:
                cash.append(result["yearly_cash"])
            if stock.too_rare:
                warnings.append(
                    Coded(
                        "FEW_RUNS",
                        f"The stock of {part.name} is set for a shortage so rare that the "
                        "runs barely show it.",
                    )
                )
            for use in (use for use in part.uses if not use.facts.asset.retired):
                own = found.setdefault(use.facts.asset.id, {})
                if use.component:
                    own.setdefault("components", []).append({"component": use.component} | result)
                    own["summary"] = (
                        f"{own.get('summary', '')} {use.component}: {result['summary']}".strip()
                    )
                else:
                    own |= result
        if not listed:
            return Findings()
        total = sum(row["stock"] for row in listed)
        budgeted, lines = "Their cost is not in the budget.", []
        if cash:
            held = f"holding and ordering {words.counted(len(cash), 'part')}"
            budgeted = f"The budget has the cost of {held}."
            about = f"The cost of {held}. The assets' costs are taken to hold the parts' price."
            lines.append(FixedCost("Spares", about, sum(cash)))
        summary = (
            f"The stock is {words.counted(total, 'spare')} of "
            f"{words.counted(len(listed), 'part')}. {budgeted}"
        )
        return Findings(
            plant={"summary": summary, "parts": listed},
            assets=found,
            warnings=warnings,
            lines=lines,
        )
