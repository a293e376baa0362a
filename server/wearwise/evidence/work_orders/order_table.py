"""Work orders in columns, whatever they were read from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum
from typing import Any, Protocol, Self

import numpy as np

from wearwise.stats import Array, Index, Mask


class Kind(IntEnum):
    """What an order's work was."""

    FAILURE = 0
    REPLACEMENT = 1
    """Planned work that leaves the asset or part as new."""
    PLANNED = 2
    """Planned work that is yet to be judged a replacement or routine."""
    ROUTINE = 3
    LEFT_OUT = 4
    BY_TYPE = 5
    """Not known until the order's type is looked up."""


class Account(Protocol):
    """Where the user is told what became of one source's rows."""

    name: str
    notes: list[str]
    warnings: list[str]
    unsettled: list[str]

    def place_of(self, row: int) -> str:
        """A row's place in words, such as "line 7"."""

    def set_aside(self, row: int, reason: str) -> None:
        """Record that a row is not used."""

    def refuse(self, complaint: str) -> None:
        """Raise InvalidPlantError, with a complaint that follows the source's name."""


@dataclass(frozen=True)
class RegisterRow:
    """An asset in the register."""

    in_service: int | None = None
    """The day on which the asset was new, as `date.toordinal` gives it."""
    asset_class: str = ""
    area: str = ""
    covariates: Mapping[str, Mapping[str, list[Any]]] = field(default_factory=dict)
    """By name, each covariate that is known, as the mapping of a `spec.Column`."""


@dataclass(frozen=True)
class Labels:
    """A column of text, as each row's place in the list of distinct values."""

    codes: Index
    names: list[str]

    @classmethod
    def of(cls, texts: Iterable[str]) -> Self:
        """The column that has these texts."""
        places: dict[str, int] = {}
        codes = np.array([places.setdefault(text, len(places)) for text in texts], np.intp)
        return cls(codes, list(places))

    @classmethod
    def join(cls, columns: Sequence["Labels"]) -> Self:
        """The columns end to end."""
        names = cls.of(name for column in columns for name in column.names)
        starts = np.cumsum([0, *(len(column.names) for column in columns)])
        codes = [start + column.codes for start, column in zip(starts, columns, strict=False)]
        return cls(names.codes[np.concatenate(codes)], names.names)

    def __getitem__(self, rows: Index | Mask) -> Self:
        return type(self)(self.codes[rows], self.names)

    def at(self, row: int) -> str:
        """One row's text."""
        return self.names[int(self.codes[row])]

    def mapped(self, function: Callable[[str], Any], kind: Any = bool) -> Any:
        """An array with `function` of each row's text. It is called once for each text in use."""
        values = np.zeros(len(self.names), kind)
        used = np.flatnonzero(np.bincount(self.codes))
        values[used] = [function(self.names[code]) for code in used.tolist()]
        return values[self.codes]

    def renamed(self, function: Callable[[str], str]) -> Self:
        """The column with each text changed. Texts that become the same are then one."""
        names = self.of(map(function, self.names))
        return type(self)(names.codes[self.codes], names.names)

    def where(self, rows: Mask, other: "Labels") -> Self:
        """The column with the texts of `other` in the rows that the mask picks."""
        both = self.join([self, other])
        return both[np.arange(rows.size) + rows * rows.size]

    @property
    def filled(self) -> Mask:
        """Which rows have any text."""
        return np.not_equal(self.codes, self.names.index("") if "" in self.names else -1)

    def counts(self) -> dict[str, int]:
        """How many rows have each text, the commonest first."""
        counts = np.bincount(self.codes)
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        return {self.names[code]: int(counts[code]) for code in order.tolist()}


LABELS = (
    *("asset", "type", "status", "order", "description"),
    *("component", "location", "area", "currency", "mode"),
)
"""The columns of text, by the names that `spec.Order` and a plant file's `columns` give them."""


@dataclass(frozen=True)
class OrderTable:
    """Work orders, with an entry in each column for each row. A number that is unknown is NaN."""

    accounts: Sequence[Account]
    key: str
    """The plant's key for the orders' settings, which messages name."""
    source: Index
    """A place in `accounts`."""
    row: Index
    """The row's place in its own source."""
    fingerprint: Index
    """Equal for rows that are the same in every column of their source."""
    day: Index
    """As `date.toordinal` gives it."""
    kind: Index
    cost: Array
    downtime: Array
    meter: Array
    asset: Labels
    type: Labels
    status: Labels
    order: Labels
    description: Labels
    component: Labels
    location: Labels
    area: Labels
    currency: Labels
    mode: Labels

    @classmethod
    def join(cls, tables: Sequence["OrderTable"]) -> "OrderTable":
        """The rows of tables that have one source each, end to end."""
        columns: dict[str, Any] = {
            name: (Labels.join if name in LABELS else np.concatenate)(
                [getattr(table, name) for table in tables]
            )
            for name in _COLUMNS
        }
        columns["source"] = np.repeat(np.arange(len(tables)), [table.size for table in tables])
        return cls([table.accounts[0] for table in tables], tables[0].key, **columns)

    @property
    def size(self) -> int:
        """The number of rows."""
        return self.day.size

    @property
    def account(self) -> Account:
        """The first source's account, which also takes what concerns all sources."""
        return self.accounts[0]

    def take(self, rows: Index | Mask) -> Self:
        """These rows alone. The others still count as used."""
        return replace(self, **{name: getattr(self, name)[rows] for name in _COLUMNS})

    def without(self, rows: Mask, reason: Callable[[int], str]) -> Self:
        """The table without the rows that the mask picks, each of which is set aside."""
        for row in np.flatnonzero(rows).tolist():
            self.accounts[self.source[row]].set_aside(int(self.row[row]), reason(row))
        return self.take(~rows) if rows.any() else self

    def place_of(self, row: int, seen_from: int) -> str:
        """A row's place in words, with its source's name if that is not the other row's."""
        account = self.accounts[int(self.source[row])]
        elsewhere = f" of {account.name}" * bool(self.source[row] != self.source[seen_from])
        return account.place_of(int(self.row[row])) + elsewhere

    def parts(self) -> tuple[Index, Index]:
        """Number each pair of asset and component: each row's number, and a row for each number."""
        return numbered(self.asset.codes, self.component.codes)


_COLUMNS = [each.name for each in fields(OrderTable)][2:]


def numbered(*columns: Any) -> tuple[Index, Index]:
    """Number the distinct rows of integer columns: each row's number, and each one's first row."""
    order = np.lexsort(columns[::-1])
    starts = np.ones(order.size, bool)
    starts[1:] = np.any([np.diff(np.asarray(each)[order].astype(np.int64)) for each in columns], 0)
    numbers = np.empty(order.size, np.intp)
    numbers[order] = starts.cumsum() - 1
    return numbers, order[starts]


def known_sums(groups: Index, values: Array, size: int) -> Array:
    """Each group's sum of the values that are known; NaN for a group with none."""
    known = np.bincount(groups, ~np.isnan(values), size)
    return np.where(known > 0, np.bincount(groups, np.nan_to_num(values), size), np.nan)


def known_means(groups: Index, values: Array, size: int) -> Array:
    """Each group's mean of the values that are known; NaN for a group with none."""
    known = np.bincount(groups, ~np.isnan(values), size)
    return known_sums(groups, values, size) / np.maximum(known, 1)


def first_known(groups: Index, codes: Index, size: int) -> Index:
    """Each group's first code that is not below 0; -1 for a group with none."""
    found, known = np.full(size, -1), np.flatnonzero(codes >= 0)
    owners, firsts = np.unique(groups[known], return_index=True)
    found[owners] = codes[known[firsts]]
    return found
