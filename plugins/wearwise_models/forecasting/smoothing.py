"""Exponential smoothing of one series: the fit, and the paths that may follow it."""

import warnings
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise.stats import Array, floats

LEAST_PERIODS = 7  # the library fits nothing shorter
LONGEST_SEASON = 24

_CYCLE_BY_CHANCE = 0.001
_WILDEST_ERROR, _WORST_MISS = 0.6, 0.35
_WILD_SHARE = 0.005


@dataclass(frozen=True)
class Smoother:
    """An ETS model at the end of its series, in the notation of Hyndman and others (2008)."""

    method: str
    level: float
    residuals: Array
    """Relative, if the errors multiply."""
    freedom: int
    errors_multiply: bool
    alpha: float
    slope: float = 0.0
    beta: float = 0.0
    phi: float = 1.0
    seasons: Array = field(default_factory=lambda: np.zeros(1))
    """For the coming periods, in order."""
    gamma: float = 0.0
    seasons_multiply: bool = False

    @classmethod
    def fit(cls, values: Array, periods_per_year: int) -> Self | None:
        """The model with the least AICc; None if none can be fitted."""
        from statsforecast.models import AutoETS  # takes seconds, and only forecasts need it

        # The optimiser's path turns on the last digits, so it gets the same ones in any currency.
        unit = float(np.abs(values).mean()) / 100
        scaled = np.round(values / unit, 6)

        def fit(season: int) -> dict[str, Any] | None:
            for models in "ZZZ", "AZZ":  # errors that multiply can be thrown by one spike
                try:
                    with warnings.catch_warnings(action="ignore"):
                        found: dict[str, Any] = AutoETS(season, models).fit(scaled).model_
                except Exception:  # the library raises a bare Exception where no model fits
                    continue
                if _is_sound(found, scaled):
                    return found
            return None

        fits = list(filter(None, map(fit, _seasons(scaled, periods_per_year))))
        return cls._from_library(min(fits, key=lambda fit: fit["aicc"]), unit) if fits else None

    @classmethod
    def _from_library(cls, fit: dict[str, Any], unit: float) -> Self:
        errors, trend, season, damped = fit["components"]
        alpha, beta, gamma, phi = np.nan_to_num(fit["par"][:4]).tolist()
        state, trended = fit["states"][-1], trend != "N"
        seasons = state[1 + trended : 1 + trended + fit["m"]][::-1] if season != "N" else [0]
        return cls(
            method=fit["method"],
            level=state[0] * unit,
            residuals=fit["residuals"] * (1 if errors == "M" else unit),
            freedom=max(len(fit["residuals"]) - fit["n_params"] - 1, 1),
            errors_multiply=errors == "M",
            alpha=alpha,
            slope=state[1] * unit if trended else 0.0,
            beta=beta,
            phi=phi if damped == "D" else 1.0,
            seasons=floats(seasons) * (1 if season == "M" else unit),
            gamma=gamma,
            seasons_multiply=season == "M",
        )

    @classmethod
    def flat(cls, values: Array) -> Self:
        """For too short a series: its mean, or its last value if that would have done better."""
        size, steps = len(values), np.diff(values)
        wanders = size > 3 and np.square(steps).mean() < values.var(ddof=1) * (1 + 1 / size)
        level = float(values[-1] if wanders else values.mean())
        residuals, multiply = steps if wanders else values - level, level > 0 and values.min() >= 0
        return cls(
            method="last value" if wanders else "mean",
            level=level,
            residuals=residuals / level if multiply else residuals,
            freedom=max(size - 1, 1),
            errors_multiply=bool(multiply),
            alpha=float(wanders),
        )

    @property
    def season(self) -> int:
        return len(self.seasons)

    def forecast(self, periods: int) -> Array:
        """The mean of the paths. The library's own differs from that where a trend is damped."""
        trend = self.level + self.slope * np.cumsum(self.phi ** np.arange(1.0, periods + 1))
        seasons = np.resize(self.seasons, periods)
        return floats(trend * seasons if self.seasons_multiply else trend + seasons)

    def start(self, runs: int, rng: Generator, *, uncertain: bool) -> "Paths":
        return Paths(self, runs, rng, uncertain)


class Paths:
    """Steps a smoother forward in every run at once.

    The library's own simulation takes a path at a time, and reseeds NumPy's global generator.
    """

    def __init__(self, model: Smoother, runs: int, rng: Generator, uncertain: bool) -> None:
        self.model, self.period = model, 0
        size = len(model.residuals)
        squares = np.full(runs, float(model.freedom))
        if uncertain:
            squares = special.chdtri(model.freedom, rng.uniform(_WILD_SHARE, 1 - _WILD_SHARE, runs))
        self.spread = np.sqrt(np.square(model.residuals).sum() / squares)
        self.level, self.slope = np.full(runs, model.level), np.full(runs, model.slope)
        self.seasons = np.repeat(model.seasons[:, None], runs, axis=1)
        if uncertain:
            # What smoothing has not forgotten of the start is known as well as a regression's
            # intercept and slope would be.
            in_level, in_slope = rng.standard_normal((2, runs))
            fading = 1 - min(model.alpha, 1)
            self.level += self._error(self.level, in_level, fading / np.sqrt(size))
            if model.slope:
                steps = np.sqrt(12 * fading**2 / size**3 + model.alpha**2 / size)
                self.slope += self._error(np.full(runs, model.level), in_slope, steps)

    def step(self, noise: Array) -> Array:
        """The next period's spending, from a standard normal number for each run."""
        model, season = self.model, self.seasons[self.period % self.model.season]
        self.period += 1
        self.slope *= model.phi
        trend = self.level + self.slope
        mean = trend * season if model.seasons_multiply else trend + season
        error = self._error(mean, noise)
        shift = error / season if model.seasons_multiply else error
        self.level = trend + model.alpha * shift
        self.slope += model.beta * shift
        if model.seasons_multiply:
            season *= 1 + model.gamma * np.divide(
                error, mean, out=np.zeros_like(mean), where=mean != 0
            )
        else:
            season += model.gamma * error
        return floats(mean + error)

    def _error(self, mean: Array, noise: Array, share: float = 1.0) -> Array:
        """Errors that multiply are lognormal, as a normal one could be -120%."""
        if not self.model.errors_multiply:
            return floats(share * self.spread * noise)
        variance = np.log1p(np.square(share * self.spread))
        return floats(mean * np.expm1(np.sqrt(variance) * noise - variance / 2))


def _is_sound(fit: dict[str, Any], values: Array) -> bool:
    """A fit with relative errors can be far out on the large periods, which hold the money."""
    if fit["components"][0] == "A":
        return True
    errors = values - fit["fitted"]
    wild = np.sqrt(np.square(fit["residuals"]).mean()) > _WILDEST_ERROR
    return not wild and np.abs(errors).sum() < _WORST_MISS * values.sum()


def has_cycle(values: Array) -> bool:
    return len(_seasons(values / np.abs(values).mean(), 1)) > 1


def _seasons(values: Array, periods_per_year: int) -> list[int]:
    """The year, and any other cycle that the series plainly has. Each is tried against none."""
    yearly = periods_per_year if periods_per_year <= min(LONGEST_SEASON, len(values) / 2) else 1
    cycles = range(2, min(LONGEST_SEASON, (len(values) + 1) // 3) + 1)
    chances = {cycle: _chance_of_cycle(values, cycle) for cycle in cycles}
    best = min(chances, key=lambda cycle: chances[cycle], default=yearly)
    plain = chances.get(best, 1) * len(chances) < _CYCLE_BY_CHANCE
    return [yearly, best] if chances and plain and best != yearly else [yearly]


def _chance_of_cycle(values: Array, cycle: int) -> float:
    """The p-value of an F test that the steps differ by their place in a cycle."""
    steps = np.diff(values)
    places = np.arange(len(steps)) % cycle
    means = np.bincount(places, steps) / np.bincount(places)
    within, whole = np.square(steps - means[places]).sum(), np.square(steps - steps.mean()).sum()
    if whole < 1e-9:
        return 1.0
    share = np.clip(within / whole, 1e-12, 1)
    return float(special.betainc((len(steps) - cycle) / 2, (cycle - 1) / 2, share))
