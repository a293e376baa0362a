"""Who uses each part, and its terms, with every time in years."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from wearwise import spec
from wearwise.sdk import Facts, Objection
from wearwise_api.errors import Path

_POWERS = {
    "lead_time": -1,
    "repair_time": -1,
    "holding_cost": 1,
    "shortage_cost": 1,
}  # of a year's use


@dataclass(frozen=True)
class Use:
    facts: Facts
    component: str
    """Empty for the asset itself."""
    path: Path
    given: spec.Spares

    def objection(self, key: str | None, complaint: str) -> Objection:
        return Objection(self.facts.asset.id, (*self.path, *filter(None, [key])), complaint)


@dataclass
class Part:
    name: str
    uses: list[Use] = field(default_factory=list)

    @property
    def terms(self) -> dict[str, float]:
        return {key: value for use in reversed(self.uses) for key, value in _in_years(use).items()}

    def objections(self) -> Iterator[Objection]:
        terms, first = self.terms, self.uses[0]
        for use in self.uses:
            for key, value in _in_years(use).items():
                if not math.isclose(value, terms[key], rel_tol=1e-3):
                    yield use.objection(
                        key, f'differs from an earlier use of the part "{self.name}". Give it once.'
                    )
            if not use.component and use.facts.route is None and not use.facts.asset.retired:
                way_out = (
                    "Give spares to its components."
                    if use.facts.has("components")
                    else "Remove it."
                )
                yield use.objection(None, f"needs evidence of the asset's own failures. {way_out}")
        needs = {
            "shortage_cost": "holding_cost",
            "order_cost": "holding_cost",
            "scrap": "repair_time",
        }
        for key, other in needs.items():
            if key in terms and other not in terms:
                yield first.objection(other, f"is missing. {key} needs it.")
        if "lead_time" not in terms and ("repair_time" not in terms or terms.get("scrap")):
            yield first.objection(
                "lead_time", "is missing. Give the time from an order to its delivery."
            )


def parts_of(assets: Sequence[Facts]) -> list[Part]:
    parts: dict[object, Part] = {}
    for facts in assets:
        for use in uses_of(facts):
            own = "/".join(filter(None, [facts.asset.id, use.component]))
            key = use.given.part or (facts.asset.id, use.component)
            parts.setdefault(key, Part(use.given.part or own)).uses.append(use)
    return [part for part in parts.values() if not all(u.facts.asset.retired for u in part.uses)]


def uses_of(facts: Facts) -> list[Use]:
    own = [Use(facts, "", ("spares",), facts.asset.spares)] if facts.asset.spares else []
    return own + [
        Use(facts, part.id, ("components", place, "spares"), part.spares)
        for place, part in enumerate(facts.asset.components or ())
        if part.spares
    ]


def _in_years(use: Use) -> dict[str, float]:
    return {
        key: value * use.facts.usage_per_year ** _POWERS.get(key, 0)
        for key, value in use.given
        if value is not None and key != "part"
    }
