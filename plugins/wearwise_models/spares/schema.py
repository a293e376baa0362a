"""The form of the analysis's results, which ListModels publishes as a JSON Schema."""

from wearwise.sdk import Figures, figure


class Part(Figures):
    """The stock of one part, in brief."""

    part: str = figure("none", "The part's name.")
    stock: int = figure(
        "count", "The least stock that covers the demand of a lead time, at the service level."
    )
    service_level: float = figure(
        "fraction", "The chance that the advised stock lasts a lead time."
    )
    yearly_demand: float = figure("1/year", "The parts that are used in the coming year.")
    reorder_point: int | None = figure(
        "count",
        "Order when the parts in stock and on order fall to this number. Null for a part that is "
        "repaired.",
    )
    order_quantity: int | None = figure(
        "count", "The parts to order at a time. Null if none are bought."
    )


class PlantResult(Figures):
    """The plant's stock of spares."""

    summary: str = figure("none", "The whole stock, in sentences.")
    parts: list[Part] = figure("none", "A row for each part.")


class Stock(Figures):
    """The stock of one part, which several assets may share."""

    part: str = figure("none", "The part's name.", optional=True)
    stock: int = figure(
        "count",
        "The least stock that covers the demand of a lead time, at the service level.",
        optional=True,
    )
    service_level: float = figure(
        "fraction", "The chance that the advised stock lasts a lead time.", optional=True
    )
    yearly_demand: float = figure(
        "1/year", "The parts that are used in the coming year.", optional=True
    )
    reorder_point: int = figure(
        "count",
        "Order when the parts in stock and on order fall to this number. Absent for a part that "
        "is repaired.",
        optional=True,
    )
    order_quantity: int = figure(
        "count", "The parts to order at a time. Absent if none are bought.", optional=True
    )
    assets: list[str] = figure(
        "none", "The ids of the assets that use the part. A long list is cut short.", optional=True
    )
    lead_time_demand: float = figure(
        "count", "The mean demand in the lead time from today.", optional=True
    )
    planned_lead_time_demand: float = figure(
        "count", "The part of that demand that is for planned work.", optional=True
    )
    planned_yearly_demand: float = figure(
        "1/year", "The part of yearly_demand that is for planned work.", optional=True
    )
    runs: int = figure("count", "The simulated futures on which the stock rests.", optional=True)
    peak_stock: int = figure(
        "count", "The stock that will be needed, where demand is going to rise.", optional=True
    )
    peak_in: float = figure(
        "time",
        "The time until that peak, in the time unit of the first of the assets.",
        optional=True,
    )
    yearly_cost: float = figure(
        "money/year",
        "The cost of holding, orders and shortages, if holding_cost is given.",
        optional=True,
    )
    yearly_cash: float = figure(
        "money/year", "The cost of holding and orders alone, with in_budget.", optional=True
    )
    summary: str = figure("none", "The advice, in sentences.")


class ComponentStock(Stock):
    """The stock of the part that one component uses."""

    component: str = figure("none", "The component's id.")


class AssetResult(Stock):
    """The stock of an asset's part.

    Where only its components have spares, it has just summary and components.
    """

    components: list[ComponentStock] = figure(
        "none", "A row for each component that has spares.", optional=True
    )
