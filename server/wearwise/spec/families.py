"""Life distributions and failure intensities, as a plant gives them and a plan reports them."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import Field

from wearwise import stats
from wearwise.spec.base import (
    Breach,
    List,
    NotNegative,
    Number,
    Positive,
    Section,
    Text,
    exactly_one,
    is_number,
    items,
    range_breaches,
)
from wearwise.spec.details import SORTED
from wearwise_api.codes import Coded
from wearwise_api.errors import find

_MOST_PARTS = 10
_SHARE_ROUNDING = 0.002
"""By so much a mixture's shares may miss 1, as three of 0.333 do."""


class Weibull(Section):
    """Survival exp(-(t / scale)^shape). A shape above 1 means wear."""

    shape: Positive
    scale: Positive


class Lognormal(Section):
    """The natural logarithm of the life is normal, with mean mu and standard deviation sigma."""

    mu: Number
    sigma: Positive


class Gamma(Section):
    """Mean life shape * scale. A shape above 1 means wear."""

    shape: Positive
    scale: Positive


class Normal(Section):
    """Normal, cut at zero. The mean and standard deviation are those before the cut."""

    mean: Positive
    sd: Positive


class Exponential(Section):
    """Failures come at random, whatever the age."""

    mean: Positive


class Gompertz(Section):
    """Survival exp(-shape (exp(rate t) - 1))."""

    shape: Positive
    rate: Positive


class Weibull3(Weibull):
    """A Weibull life that begins at the age `location`, before which nothing fails."""

    location: NotNegative


class CustomLife(Section):
    """A life from a plugin's family. A plant file may write it as `family: {parameter: value}`."""

    family: Text
    """The family's name, such as log_logistic."""
    parameters: Annotated[dict[str, Number], SORTED]
    """The value of each of the family's parameters."""


class Range(Section):
    """A 90% range of a lognormal belief. With no width, it fixes the value."""

    low: Positive
    high: Positive

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        return range_breaches(given)


class Prior(Section):
    """An expert's 90% ranges for a Weibull life."""

    shape: Range | None = None
    mean_life: Range | None = None

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        if not given:
            yield (), Coded("MISSING_FIELD", "is empty. Give shape, mean_life or both.")


class PowerLaw(Section):
    """Expected failures by age t: (t / scale)^shape."""

    shape: Positive
    scale: Positive


class LogLinear(Section):
    """Failure rate at age t: exp(intercept + slope t)."""

    intercept: Number
    slope: Number


class OneFamily(Section):
    """A section that names one family, with its parameters."""

    @classmethod
    def of(cls, family: stats.Life | stats.Intensity) -> Self:
        return cls.model_validate({family.name: family.parameters})

    @property
    def family(self) -> str:
        return next(name for name, section in self if section is not None)

    @property
    def parameters(self) -> dict[str, float]:
        return dict(getattr(self, self.family))

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        return exactly_one(given, cls.__pydantic_fields__)


class _BuiltInLife(OneFamily):
    """The built-in families of life distributions."""

    weibull: Weibull | None = None
    lognormal: Lognormal | None = None
    gamma: Gamma | None = None
    normal: Normal | None = None
    exponential: Exponential | None = None
    gompertz: Gompertz | None = None
    weibull3: Weibull3 | None = None


class MixturePart(_BuiltInLife):
    """One population of a mixture: a built-in family, and the share of new units that have it."""

    share: Annotated[Positive, Field(lt=1)] | None = None
    """The shares add up to 1. One part may leave its share out, and then takes the rest."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        return exactly_one({key: given[key] for key in given if key != "share"}, stats.LIVES)


class Mixture(Section):
    """Each new unit has one of several lives, by chance. A plant file writes the bare list."""

    parts: List[MixturePart]
    """From 2 to 10 populations."""

    @classmethod
    def breaches(cls, given: Mapping[str, Any]) -> Iterator[Breach]:
        shares = [find(part, ("share",)) for _, part in items(given, "parts")]
        if shares and not 2 <= len(shares) <= _MOST_PARTS:
            yield (
                (),
                Coded(
                    "WRONG_LENGTH", f"must have from 2 to {_MOST_PARTS} parts, got {len(shares)}"
                ),
            )
        known = [share for share in shares if is_number(share) and 0 < share < 1]
        unset = [place for place, share in enumerate(shares) if share is None]
        for place in unset[1:]:
            yield (
                ("parts", place, "share"),
                Coded("MISSING_FIELD", "is missing. Only one part may take the rest."),
            )
        if len(shares) < 2 or len(known) + len(unset) < len(shares):
            return
        total = round(sum(known), 9)
        if unset and total >= 1:
            yield (
                (),
                Coded(
                    "WRONG_SUM",
                    "has shares that leave nothing for the part with none: they add up to "
                    f"{total:g}",
                ),
            )
        elif not unset and abs(total - 1) > _SHARE_ROUNDING:
            yield (), Coded("WRONG_SUM", f"must have shares that add up to 1, got {total:g}")

    def to_stats(self) -> stats.Mixture:
        """The distribution itself. Shares that miss 1 by rounding are scaled to add up to it."""
        rest = 1 - sum(part.share or 0 for part in self.parts)
        shares = [part.share or rest for part in self.parts]
        lives = [stats.LIVES[part.family](**part.parameters) for part in self.parts]
        return stats.mixture_of(
            [(share / sum(shares), life) for share, life in zip(shares, lives, strict=True)]
        )


class Lifetime(_BuiltInLife):
    """The distribution of a unit's life."""

    custom: CustomLife | None = None
    mixture: Mixture | None = None

    @classmethod
    def of(cls, family: stats.Life | stats.Intensity) -> Self:
        """The section that describes a life with plain numbers as its parameters."""
        if isinstance(family, stats.Mixture) and all(
            life.name in stats.LIVES for _, life in family.parts
        ):
            parts = [{"share": share, life.name: life.parameters} for share, life in family.parts]
            return cls.model_validate({"mixture": parts})
        if isinstance(family, stats.CustomLife):
            return cls(custom=CustomLife(family=family.name, parameters=family.parameters))
        return super().of(family)

    @property
    def family(self) -> str:
        """The name of the family, whether built in or a plugin's."""
        return self.custom.family if self.custom else super().family

    @property
    def parameters(self) -> dict[str, float]:
        """The family's parameters, by name. A mixture's are numbered by part, as in `share_1`."""
        if self.mixture:
            return {key: float(x) for key, x in self.mixture.to_stats().parameters.items()}
        return dict(self.custom.parameters) if self.custom else super().parameters

    def to_stats(self, families: Mapping[str, type[stats.Life]] = stats.LIVES) -> stats.Life:
        """The distribution itself. For a plugin's family, pass `Registry.lives` as `families`."""
        if self.mixture:
            return self.mixture.to_stats()
        return families[self.family](**self.parameters)


class Intensity(OneFamily):
    """The rate of failures of a repairable system, by its age."""

    power_law: PowerLaw | None = None
    log_linear: LogLinear | None = None

    def to_stats(self) -> stats.Intensity:
        return stats.INTENSITIES[self.family](**self.parameters)
