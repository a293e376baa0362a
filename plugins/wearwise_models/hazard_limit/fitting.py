"""From readings and endings to a life in bands, with its posterior."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy import special

from wearwise import sdk, spec, stats
from wearwise.sdk import words
from wearwise.stats import Array, Index
from wearwise_models.hazard_limit.banding import Measurement, Scale, banding_sentences, covariates
from wearwise_models.hazard_limit.life import BandedLife, Bands, InService
from wearwise_models.hazard_limit.records import Spells, shares
from wearwise_models.hazard_limit.simulation import next_inspections
from wearwise_models.hazard_limit.usable import OFF_SCHEDULE, usable_readings

_UNEVEN = 0.01
"""Each band gets a hazard ratio of its own if a test at this level rejects equal steps."""


@dataclass(frozen=True)
class _Builder:
    """Turns rows of the regression's parameters into lives, each with a chain of its own."""

    scale: Scale
    counts: Array
    """The moves on record, shape (bands, bands)."""
    bands: Bands

    def __call__(self, points: Array, rng: Generator) -> BandedLife:
        """Each row of a drawn chain is Dirichlet, from a prior that is worth one move."""
        shape, moves = points[..., 0], shares(self.counts)
        logs = points[..., 1:2] + points[..., 2:] @ self.scale.offsets.T
        levels = shape[..., None] * (np.log(self.bands.every) - logs) + self.scale.lifts
        if shape.ndim:
            weights = self.counts + (moves + 1 / len(moves)) / 2
            moves = rng.standard_gamma(weights, (shape.size, *moves.shape))
            moves /= moves.sum(axis=-1, keepdims=True)
        return BandedLife(shape, levels, moves, self.bands)


def fitted(case: sdk.Case, recorded: spec.Condition) -> sdk.Refinement:
    """Fit the hazard of each band and the chain between them, or say why that cannot be done."""
    condition, left_out = usable_readings(recorded)
    if condition is None:
        return _unused("no unit was read at an inspection before its ending")
    assert condition.readings is not None
    names = case.asset.names or condition.in_service
    known = case.asset.ages is not None or case.asset.age is not None
    matched = case.count == len(condition.in_service)
    ages = {}
    if known and matched and case.ages is not None:
        ages = dict(zip(names, case.ages.tolist(), strict=True))
    rough = Spells.of(condition, np.zeros(len(condition.readings.times), int), ages)
    fatal = np.zeros(len(condition.readings.times), bool)
    fatal[rough.readings[rough.failed & (rough.starts > 0)]] = True
    parts = [Measurement.of(condition, name, fatal) for name in sorted(condition.readings.values)]
    cells = np.unique([part.bands for part in parts], axis=1, return_inverse=True)[1].ravel()
    spells = Spells.of(condition, cells, ages)
    found = _regression(case, parts, spells)
    if isinstance(found, str):
        return _unused(found)
    regression, separate = found
    matrix = regression.design.matrix(
        covariates(parts, np.arange(cells.size), separate), cells.size
    )
    scale = Scale.of(parts, cells, matrix, regression.fit)
    read = scale.bands[spells.readings]
    new, counts = spells.chain_counts(read, len(scale.labels), condition.every)
    if not counts.any():
        return _unused("no unit was read at two inspections, which shows how condition changes")
    units = _in_service(condition, spells, read, names if matched else condition.in_service)
    failures = spells.ends[spells.failed], read[spells.failed]
    bands = Bands(
        condition.every, scale.labels, new / new.sum(), units, failures, regression.shows_effects
    )
    refined = regression.refinement(case, _Builder(scale, counts, bands))
    banding = banding_sentences(condition, parts)
    transitions = [spec.Moves(to=row) for row in shares(counts).tolist()]
    return replace(
        refined,
        ages=units.ages if units and matched else None,
        evidence={**refined.evidence, "transitions": transitions},
        reasons=[*refined.reasons, *banding.reasons, *_reasons(scale, counts, separate), *left_out],
        warnings=[
            *refined.warnings,
            *banding.warnings,
            *_warnings(case, spells, bands, counts),
        ],
    )


def _unused(cause: str) -> sdk.Refinement:
    told = sdk.Coded(
        "FEW_RECORDS", f"Its readings are not used, because {cause}. The plan goes by age alone."
    )
    return sdk.Refinement(warnings=[told])


def _regression(
    case: sdk.Case, parts: Sequence[Measurement], spells: Spells
) -> tuple[sdk.HazardRegression, bool] | str:
    """The fit, and whether each band has its own ratio in place of equal steps between bands."""
    lives, readings = spells.lives, spells.readings[spells.lasting]

    def fit(separate: bool) -> sdk.HazardRegression | str:
        columns = covariates(parts, readings, separate)
        if not lives.failures:
            return "no failure is on record"
        if faulty := [name for name, _ in sdk.covariate_faults(columns)]:
            return f"the effect of {words.listed(faulty)} cannot be told from these bands"
        design = sdk.Design.of(columns, stats.floats(lives.failed))
        return sdk.HazardRegression.of(case, design, lives, design.matrix(columns, readings.size))

    if isinstance(stepped := fit(separate=False), str):
        return stepped
    seen = [(np.unique(part.bands[readings]).size, np.unique(part.bands).size) for part in parts]
    more = sum(size - 1 for size, _ in seen) - len(stepped.design.terms)
    # A band that only a unit's last reading is in would have no ratio of its own.
    if more and all(a == b for a, b in seen) and not isinstance(own := fit(separate=True), str):
        gain = max(own.fit.log_likelihood - stepped.fit.log_likelihood, 0)
        if special.chdtrc(more, 2 * gain) < _UNEVEN:
            return own, True
    return stepped, False


def _in_service(
    condition: spec.Condition,
    spells: Spells,
    bands: Index,
    names: Sequence[str],
) -> InService | None:
    """The named units. One with no age given is as old as at its last reading."""
    if not names:
        return None
    numbers = {name: place for place, name in enumerate(spells.names)}
    last = spells.units.searchsorted([numbers[name] for name in names], "right") - 1
    due = next_inspections(spells.ends[last], spells.starts[last], condition.every)
    return InService(names, spells.ends[last], bands[last], due)


def _reasons(scale: Scale, counts: Array, separate: bool) -> Iterator[str]:
    moves = words.counted(round(counts.sum()), "move")
    yield f"The chances of a change of band come from {moves} between inspections."
    if separate:
        yield "The hazard does not rise by equal steps, so each band has a ratio of its own."
    if scale.merged:
        yield (
            "Its measurements have too many combinations to follow, so they are merged into "
            f"{len(scale.labels)} bands by their hazard, relative to the safest on record."
        )


def _warnings(case: sdk.Case, spells: Spells, bands: Bands, counts: Array) -> Iterator[str]:
    if spells.unread:
        yield sdk.Coded(
            "ROWS_LEFT_OUT",
            f"The fit leaves out {words.counted(len(spells.unread), 'ending')} with no reading: "
            f"{words.listed(spells.unread, 4)}. Check that readings and endings name units alike.",
        )
    gap = float(np.median(spells.gaps))
    if gap > OFF_SCHEDULE * bands.every:
        yield sdk.Coded(
            "SUSPECT_INPUT",
            f"Its readings are about {case.span(gap)} apart, but condition.every is "
            f"{case.span(bands.every)}. The chain is converted to that interval, while the hazard "
            "ratios are those of the records, so inspections may be worth more than is shown.",
        )
    if idle := [label for label, row in zip(bands.labels, counts, strict=True) if not row.any()]:
        yield sdk.Coded(
            "FEW_RECORDS",
            f"No unit with {words.listed(idle)} was read again, so it is taken to stay there.",
        )
    if not bands.proven:
        yield sdk.Coded(
            "EFFECT_NOT_PROVEN",
            "The records do not show that its readings say anything about failure.",
        )
    if bands.units and (listed := bands.units.ages.size) != case.count:
        yield sdk.Coded(
            "UNUSED_INPUT",
            f"It has {words.counted(case.count, 'unit')}, but readings of {listed:,} in service. "
            "Those are listed, and the budget does not use their bands.",
        )
