"""Joins what the orders say of each asset with the plant's own entry under the same id."""

from collections.abc import Mapping
from typing import Any

from wearwise.evidence.work_orders.histories import Histories
from wearwise.evidence.work_orders.order_types import OTHER_PARTS
from wearwise.evidence.work_orders.running_costs import Fleets
from wearwise.sdk import words
from wearwise.spec import EVIDENCE
from wearwise.spec.units import use_a_day
from wearwise_api.codes import Coded


def entries_by_id(plant: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """The plant's own entries that have an id."""
    return {
        entry["id"]: entry
        for entry in plant.get("assets") or ()
        if isinstance(entry, Mapping) and isinstance(entry.get("id"), str)
    }


def merged_assets(plant: Mapping[str, Any], histories: Histories, fleets: Fleets) -> list[Any]:
    """The plant's own entries, in their places and with what the orders add; then the rest."""
    entries, own = plant.get("assets") or (), entries_by_id(plant)

    def evidence(asset: str, part: str, entry: Mapping[str, Any]) -> dict[str, Any]:
        return histories.evidence(asset, part, use_a_day(plant, entry), entry)

    made = dict(fleets.entries)
    stand_ins: dict[str, str] = {}
    machines: list[str] = []
    for name, parts in histories.parts.items():
        if name in fleets.members:
            continue
        entry, shell = own.get(name, {}), histories.shell(name)
        if list(parts) == [""]:
            made[name] = _joined(shell | evidence(name, "", entry), entry)
        elif "stops" in entry or "components" in entry:
            found = {part or OTHER_PARTS: evidence(name, part, entry) for part in parts}
            if [keys for keys in found.values() if _strip_causes(keys)]:
                machines.append(name)
            made[name] = {**shell, **entry, "components": _components(found, entry)}
        else:  # with no stops to share, each component is best planned on its own
            shared = {key: value for key, value in entry.items() if key != "id"}
            for part in parts:
                label = f"{name}/{part}" if part else name
                whole = _joined(shared, own.get(label, {}) if part else {})
                found_keys = {"area": name} | shell | {"id": label} | evidence(name, part, whole)
                made[label] = _joined(found_keys, whole)
                stand_ins.setdefault(name, label)
    histories.report()
    if machines:
        histories.orders.account.warnings.append(
            Coded(
                "UNUSED_INPUT",
                "Failure modes and covariates are not used for parts that share stops, as in: "
                f"{words.listed(machines)}.",
            )
        )
    listed = []
    for entry in entries:
        key = str(entry.get("id")) if isinstance(entry, Mapping) else ""
        if key in made or (key in stand_ins and stand_ins[key] not in own):
            listed.append(made.pop(key) if key in made else made.pop(stand_ins.pop(key)))
        elif key not in stand_ins and key not in fleets.members:
            listed.append(entry)
    return listed + list(made.values())


def _components(found: dict[str, dict[str, Any]], entry: Mapping[str, Any]) -> list[Any]:
    """The components that the entry lists, with what the orders add; then the other parts."""
    listed = entry.get("components")
    components = [
        _joined(found.pop(each["id"]), each)
        if isinstance(each, Mapping) and str(each.get("id")) in found
        else each
        for each in (listed if isinstance(listed, list) else ())
    ]
    return components + [{"id": name, **keys} for name, keys in found.items()]


def _strip_causes(keys: dict[str, Any]) -> bool:
    """Remove the modes and covariates, which a component cannot have. True if there were any."""
    removed = (
        keys.pop("modes", None),
        keys.pop("covariates", None),
        keys["history"].pop("modes", None),
    )
    return any(removed)


def _with_overhauls(found: Mapping[str, Any], restoration: Any) -> dict[str, Any]:
    """What the orders say of an asset that is repaired imperfectly.

    No model has both restoration and modes. If overhauls are named, the planned work is those.
    """
    keys = {key: value for key, value in found.items() if key != "modes"}
    keys["history"] = {key: value for key, value in found["history"].items() if key != "modes"}
    if isinstance(restoration, Mapping) and restoration.get("overhaul") is not None:
        keys["history"]["overhaul_times"] = keys["history"].pop("preventive_times")
        keys["costs"] = {
            "overhaul" if key == "preventive" else key: cost for key, cost in keys["costs"].items()
        }
    return keys


def _joined(found: Mapping[str, Any], entry: Mapping[str, Any]) -> dict[str, Any]:
    """The entry wins key by key, and cost by cost. Evidence of its own replaces the history."""
    if "history" in found and entry.get("restoration") is not None:
        found = _with_overhauls(found, entry["restoration"])
    if "history" in found and entry.keys() & set(EVIDENCE) - {"prior", "spend", "modes"}:
        found = {key: value for key, value in found.items() if key not in ("history", "modes")}
    joined = {**found, **entry}
    if "history" in found and "modes" in found:  # these already have the entry's own in them
        joined["modes"] = found["modes"]
    for key in "costs", "outage", "covariates":
        if isinstance(entry.get(key), Mapping) and isinstance(found.get(key), Mapping):
            joined[key] = {**found[key], **entry[key]}
    return joined
