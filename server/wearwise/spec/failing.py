"""What assets and components share: the evidence of their failures, and its rules."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from wearwise import stats
from wearwise.spec.amounts import Costs
from wearwise.spec.base import Breach, at_most_one, is_set
from wearwise_api.codes import Coded
from wearwise_api.errors import find, nearest, show, suggest

AUTO = "auto"
FAILURE_EVIDENCE = ("lifetime", "intensity", "history", "life_data")


def failure_breaches(given: Mapping[str, Any], families: Iterable[str]) -> Iterator[Breach]:
    yield from at_most_one(given, FAILURE_EVIDENCE)
    needs_cost = given.get("retired") is not True and "asset_class" not in given
    failing = given.keys() & {*FAILURE_EVIDENCE, "prior", "condition"} and "modes" not in given
    if needs_cost and failing and lacks_cost(given, "failure"):
        yield (
            ("costs", "failure"),
            Coded("MISSING_FIELD", "is missing. Give the whole cost of one failure."),
        )
    yield from _fit_breaches(given, list(families))
    recorded = "history" in given or "life_data" in given
    if "pool" in given and not recorded:
        yield (
            ("pool",),
            Coded(
                "MISSING_FIELD",
                "has no records to pool. Give history or life_data, or remove pool.",
            ),
        )
    if "prior" not in given:
        return
    if given.keys() & {"lifetime", "intensity"} or given.get("fit", "weibull") != "weibull":
        yield (
            ("prior",),
            Coded(
                "CONFLICTING_FIELDS",
                "is for a Weibull life that is to be fitted. Remove it, or what conflicts.",
            ),
        )
    elif not recorded:
        lacking = [key for key in ("shape", "mean_life") if find(given, ("prior", key)) is None]
        if len(lacking) == 1:
            yield (
                ("prior", lacking[0]),
                Coded("MISSING_FIELD", "is missing. With no records, a prior needs both ranges."),
            )


def lacks_cost(given: Mapping[str, Any], name: str) -> bool:
    """Not where it is only misspelt or misplaced, which is a fault of its own."""
    costs = given.get("costs", {})
    if isinstance(costs, Costs):
        return getattr(costs, name) is None
    if not isinstance(costs, Mapping) or is_set(costs.get(name)):
        return False
    misspelt = any(
        key != "costs" and nearest(key, ["costs", "count", "stops"]) == "costs" for key in given
    )
    known = Costs.model_fields
    return not misspelt and all(key in known or nearest(key, known) != name for key in costs)


def _fit_breaches(given: Mapping[str, Any], families: list[str]) -> Iterator[Breach]:
    """An unknown name may be a plugin's family, so the planner judges that."""
    fit = given.get("fit")
    if not isinstance(fit, str):
        return
    records = ("prior",), ("history",), ("life_data",), ("condition", "readings")
    fittable = *records, ("lifetime", fit), ("intensity", fit)
    if fit in (*stats.INTENSITIES, *stats.WEARS) and fit not in families:
        yield (
            ("fit",),
            Coded("UNKNOWN_NAME", f"names no family, got {show(fit)}. {suggest(fit, families)}"),
        )
    elif fit == AUTO or fit not in families:
        return
    elif fit in stats.WEARS:
        sources = "readings", fit.removesuffix("_process")
        if all(find(given, ("degradation", source)) is None for source in sources):
            yield (
                ("fit",),
                Coded(
                    "MISSING_FIELD",
                    "has no readings to fit. Give degradation.readings, or remove fit.",
                ),
            )
    elif fit in stats.INTENSITIES and "life_data" in given:
        yield (
            ("fit",),
            Coded(
                "CONFLICTING_FIELDS",
                f"is {fit}, which needs failures in order. Give history, not life_data.",
            ),
        )
    elif not any(find(given, path) is not None for path in fittable):
        way_out = "Give history or life_data, or remove fit."
        if "degradation" in given:
            way_out = f"For wear, choose from: {', '.join(stats.WEARS)}."
        yield ("fit",), Coded("MISSING_FIELD", f"has no records to fit. {way_out}")
