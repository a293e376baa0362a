"""The value of learning one input, or of a further sample, and the plan's list of questions.

EVPPI is the expected value of perfect information about one input, and EVSI the expected value of a
further sample of lives. See docs/decisions.md.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wearwise import spec, stats
from wearwise.sdk import Draws
from wearwise.stats import Array

MORE_LIVES = 10  # the size of the sample that EVSI values, as in the plan's `ten_more_lives`
MOST_QUESTIONS = 100  # keeps the list short in a large plant

_NEGLIGIBLE = 1e-4  # of the asset's cost; an input that is worth less is not listed as a question
_HAZARD_RANGE = 1e-100, 1e100  # keeps the logarithm of a cumulative hazard finite


def input_values(
    draws: Draws, costs: Array, evpi: float, *, in_depth: bool
) -> dict[str, list[dict[str, Any]]]:
    """Return the fields `evppi` and `evsi` of an asset's decision.

    Args:
        draws: The inputs under which the candidates were priced.
        costs: The yearly cost of every candidate and variant, shape (draws, candidates).
        evpi: The value of knowing every input.
        in_depth: False to leave out `evsi`.
    """
    inputs = list(uncertain_inputs(draws))
    if len(inputs) == 1:
        evppi = {inputs[0][0]: evpi}
    else:
        evppi = {
            name: stats.partial_information_value(costs, stats.regression_variables(drawn))
            for name, drawn, _ in inputs
        }
    evsi = {
        name: min(stats.partial_information_value(costs, _sample_summary(owner)), evppi[name])
        for name, drawn, owner in inputs
        if in_depth and isinstance(drawn, stats.Life)
    }
    return {"evppi": _ranked(evppi), "evsi": _ranked(evsi)}


def questions(asset: str, decision: spec.Decision | None) -> list[spec.Question]:
    """List an asset's inputs whose EVPPI is not negligible, as questions for the plan."""
    if decision is None:
        return []
    lives = {each.input: each.value for each in decision.evsi}
    return [
        spec.Question(
            asset=asset, input=each.input, value=each.value, ten_more_lives=lives.get(each.input)
        )
        for each in decision.evppi
        if each.value > _NEGLIGIBLE * decision.policies[0].mean_cost
    ]


def best_questions(found: Sequence[spec.Question]) -> list[spec.Question]:
    """Return the most valuable questions, in decreasing order of value."""
    return sorted(found, key=lambda question: -question.value)[:MOST_QUESTIONS]


def uncertain_inputs(draws: Draws, prefix: str = "") -> Iterator[tuple[str, Any, Draws]]:
    """Yield each input that pricing has drawn: its path, its values, and its owner's Draws."""
    asset = draws.case.asset
    for path, drawn in draws.drawn.items():
        yield prefix + (_shown(path, asset) if "." in path else path), drawn, draws
    if asset.components:
        for part, own in zip(asset.components, draws.components, strict=False):
            yield from uncertain_inputs(own, f"components[{part.id}].")


def _shown(path: str, asset: spec.Asset) -> str:
    """Write an input's path as the plan does, with a mode's id or a list's index in brackets."""
    modes = enumerate(asset.modes or ())
    names = {f"modes.{at}.costs.failure": f"modes[{mode.id}].costs.failure" for at, mode in modes}
    return names.get(path) or re.sub(r"\.(\d+)", r"[\1]", path)


def _sample_summary(draws: Draws) -> Array:
    """Simulate `MORE_LIVES` lives in each run, and return summary statistics for EVSI.

    With H the lives' cumulative hazards under the best estimate, the two columns are mean(log H),
    for location, and log(mean H) - mean(log H), for dispersion. The shape is (runs, 2).
    """
    rng, best = draws.rng("more lives"), draws.case.lifetime
    lives = draws.lifetime.age_at(rng.standard_exponential((MORE_LIVES, draws.horizon.runs)))
    hazards = np.clip(best.cumulative_hazard(lives), *_HAZARD_RANGE)
    level = np.log(hazards).mean(axis=0)
    return np.stack([level, np.log(hazards.mean(axis=0)) - level], axis=1)


def _ranked(values: dict[str, float]) -> list[dict[str, Any]]:
    order = sorted(values, key=lambda name: -values[name])
    return [{"input": name, "value": values[name]} for name in order]
