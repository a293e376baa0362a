"""An asset's uncertain inputs, drawn once for each run."""

import hashlib
import unicodedata
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise import stats
from wearwise.sdk.case import Case, Family, as_route

_BATCH_CELLS = 1 << 20


class Draws:
    """One asset's futures. The same seed and id always give the same ones, for every policy."""

    def __init__(self, case: Case, runs: int | None = None) -> None:
        budget = case.settings.budget
        self.case = case
        self.drawn: dict[str, stats.Array | Family] = {}
        """The uncertain inputs that have been asked for so far, by their paths."""
        self.horizon = stats.Horizon(
            runs or budget.runs, budget.years, case.usage_per_year, case.checkpoint
        )

    def rng(self, label: str = "events") -> Generator:
        """A stream of its own for each label. It starts afresh at each call."""
        return self._stream(label, self.case.asset.id)

    def _stream(self, label: str, owner: str) -> Generator:
        key = f"{label}\0{unicodedata.normalize('NFC', owner)}".encode()
        digest = int.from_bytes(hashlib.blake2b(key, digest_size=16).digest())
        return np.random.default_rng([self.case.settings.budget.seed, digest])

    @property
    def lifetime(self) -> stats.Life:
        """A fitted life has parameters for each run; a known one has plain numbers."""
        return as_route(self._family, "lifetime")

    @property
    def intensity(self) -> stats.Intensity:
        """As `lifetime`."""
        return as_route(self._family, "intensity")

    @property
    def wear(self) -> stats.Wear:
        """As `lifetime`."""
        return as_route(self._family, "degradation")

    @cached_property
    def components(self) -> list["Draws"]:
        """The draws of each of `case.components`."""
        return [Draws(case, self.horizon.runs) for case in self.case.components]

    def cost(self, name: str) -> stats.Array:
        """The mean cost of one event in each run."""
        amount = self.case.amount(name)
        centre, spread = amount.normal
        if not spread:
            return np.full(self.horizon.runs, amount.mean)
        path = name if "." in name else f"costs.{name}"
        if path not in self.drawn:
            shares = 1 - self.rng(f"costs.{name}").random(self.horizon.runs)
            costs = centre - spread * special.ndtri(shares * special.ndtr(centre / spread))
            self.drawn[path] = np.maximum(costs, 0)
        return stats.floats(self.drawn[path]).copy()

    def spend(self, name: str, events: stats.Counts) -> stats.Array:
        """The cost of so many events in each run and year."""
        samples = self.case.amount(name).samples
        if samples is None:
            return events * self.cost(name)[:, None]
        sums = self._sums(stats.floats(samples), events.ravel(), self.rng(f"costs.{name}"))
        return sums.reshape(events.shape)

    def provision(self, name: str, events_a_year: stats.Real) -> stats.Array:
        """Spending whose date is not known, levelled over the years."""
        yearly = self.cost(name) * events_a_year
        return np.repeat(yearly[:, None], self.horizon.years, axis=1)

    @cached_property
    def _family(self) -> Family | None:
        if self.case.fit is None or not self.case.settings.budget.parameter_uncertainty:
            return self.case.family
        pool = self.case.asset.pool  # its assets share one true set of parameters
        rng = self.rng("parameters") if pool is None else self._stream("pool", pool)
        family = self.case.fit.draw(rng, self.horizon.runs)
        self.drawn[self.case.route or ""] = family
        return family

    def _sums(self, samples: stats.Array, counts: stats.Counts, rng: Generator) -> stats.Array:
        """Draw each event's cost, or, where that is less work, how often each sample comes up."""
        sums = np.empty(counts.size)
        step = max(1, _BATCH_CELLS // samples.size)
        for start in range(0, counts.size, step):
            self.horizon.checkpoint()
            part = counts[start : start + step]
            if part.mean() <= samples.size:
                cells = np.repeat(np.arange(part.size), part)
                found = np.bincount(cells, rng.choice(samples, cells.size), part.size)
                sums[start : start + step] = found
            else:
                times = rng.multinomial(part, np.full(samples.size, 1 / samples.size))
                sums[start : start + step] = (times * samples).sum(axis=1)
        return sums
