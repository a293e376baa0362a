"""The base class of every parametric family: lives, failure intensities and wear processes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from wearwise.stats.numerics.arrays import Real


@dataclass(frozen=True)
class Family:
    """A parametric model, as a frozen dataclass with one field for each parameter.

    A parameter is a float or an array, and arrays broadcast against the times that a method is
    given. One object can therefore hold a batch of assets, or one asset's posterior draws.
    """

    name: ClassVar[str]
    """The family's name in plant files and results, such as "weibull"."""
    wears_above: ClassVar[tuple[str, float] | None] = None
    """A parameter's name, and the value at or below which the failure rate never rises with age.

    None if the family has no such threshold.
    """

    @property
    def parameters(self) -> dict[str, Real]:
        """The parameters by name, in the order of the fields."""
        return dict(vars(self))

    @property
    def predictors(self) -> dict[str, Real]:
        """The figures by which a regression tells draws apart: by default, the parameters."""
        return self.parameters

    @property
    def can_stack(self) -> bool:
        """Whether its fields are all numbers or arrays, which is so unless `take` is overridden."""
        return type(self).take is Family.take

    def take(self, index: Any) -> Self:
        """A copy with the NumPy `index` applied to each array parameter. Scalars are kept.

        For example, `take(np.s_[:, None])` makes a batch broadcast against a row of times.
        """
        return type(self)(
            *(value[index] if getattr(value, "ndim", 0) else value for value in vars(self).values())
        )

    def item(self, index: int) -> Self:
        """The member at `index` of a 1-D batch, with plain floats as its parameters."""
        return type(self)(*map(float, vars(self.take(index)).values()))

    def members(self) -> list[Self]:
        """Split a 1-D batch into its members, each with plain floats as its parameters."""
        columns = (column.tolist() for column in np.broadcast_arrays(*vars(self).values()))
        return [type(self)(*values) for values in zip(*columns, strict=True)]

    @classmethod
    def stack(cls, members: Sequence[Self]) -> Self:
        """Join members of one family into a batch whose parameters have the shape (members,)."""
        columns = zip(*(vars(member).values() for member in members), strict=True)
        return type(members[0])(*(np.array(column, dtype=float) for column in columns))
