"""Identical assets, whose records are fitted together."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from wearwise import stats
from wearwise.sdk import Facts
from wearwise.spec import Asset, History, LifeData, UnitHistory

_ALIKE = ("fit", "prior", "model")  # these keys affect the fit, so a pool's members must agree


def pool_members(assets: Iterable[Asset]) -> dict[str, list[Asset]]:
    """Group assets and components by pool. Retired assets count, as their records are evidence."""
    members = defaultdict(list)
    for asset in assets:
        for each in (asset, *asset.component_assets()):
            if each.pool is not None:
                members[each.pool].append(each)
    return members


def pool_records(name: str, members: Sequence[Asset]) -> Asset:
    """Merge the members' records into one asset to fit.

    The first member decides whether the records are histories or life data.
    """
    first = members[0]
    pooled = Asset(id=name, options={}).model_copy(
        update={key: getattr(first, key) for key in _ALIKE}
    )
    stated = (each.current_policy for each in members if each.current_policy)
    pooled = pooled.model_copy(update={"current_policy": next(stated, None)})
    records = (each.history or each.life_data for each in members)
    step = max((each.resolution for each in records if each and each.resolution), default=None)
    if first.history is not None:
        units: list[UnitHistory] = [
            unit for each in members if each.history for unit in each.history.records
        ]
        # An explicit age stops ages being derived from the history. Each member keeps its own.
        return pooled.model_copy(
            update={"history": History.model_construct(units=units, resolution=step), "age": 0.0}
        )
    lives = stats.CensoredData.join(
        [each.life_data.to_stats() for each in members if each.life_data]
    )
    columns = dict(
        zip(("times", "failed", "counts", "failed_after", "entries"), lives.columns, strict=True)
    )
    data = LifeData.model_construct(None, resolution=step, **columns)
    counted = any(each.count or each.ages for each in members)
    count = {"count": sum(each.units for each in members)} if counted else {}
    return pooled.model_copy(update={"life_data": data, **count})


def difference(member: Facts, pool: Facts) -> str | None:
    """Name the setting in which an asset differs from its pool, or return None if there is none."""
    if member.time_unit != pool.time_unit:
        return "time_unit"
    if (member.asset.history is None) != (pool.asset.history is None):
        return "kind of records"
    return next(
        (key for key in _ALIKE if getattr(member.asset, key) != getattr(pool.asset, key)), None
    )
