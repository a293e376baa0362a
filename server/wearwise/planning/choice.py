"""The cheapest policy wins, unless it saves too little over a simpler one or today's practice."""

from collections.abc import Iterator, Sequence

from wearwise.planning.asset_state import AssetState, Candidate, for_each
from wearwise.planning.candidates import sentences
from wearwise.planning.intervals import settle_intervals
from wearwise.planning.limits import MOST_MONEY
from wearwise.planning.practice import add_practice, against_practice
from wearwise.sdk import words
from wearwise_api import Coded, WearwiseError

_DOING = "The choice of a policy"
_SIMPLER_WITHIN = 0.01
"""A simpler policy wins if it costs at most this share more."""


def choose_policies(states: Sequence[AssetState]) -> None:
    """Set `chosen` on each asset from its candidates, or set `error` if it has none."""
    for state in states:
        if state.error is None and not state.candidates:
            cause = state.warnings[-1:] or state.reasons[-1:]
            state.error = Coded("NO_POLICY", " ".join(["No model proposed a policy.", *cause]))
        if state.error is None:
            with state.guarded(_DOING):
                add_practice(state)
    sound = [state for state in states if state.error is None]
    for state, candidates in for_each(sound, _DOING, settle_intervals):
        with state.guarded(_DOING):
            state.candidates = candidates
            _choose(state)


def _choose(state: AssetState) -> None:
    state.candidates.sort(key=lambda each: each.cost)
    winner, reasons = _winner(state)
    if max(each.cost for each in (winner, state.baseline or winner)) > MOST_MONEY:
        raise WearwiseError(
            Coded(
                "NUMBER_TOO_LARGE",
                f"its cost a year passes the limit, {MOST_MONEY:g}. Check the inputs' sizes.",
            )
        )
    adopt(state, winner)
    policy = winner.policy
    state.reasons += [*_doubt_reasons(state), *reasons, *sentences(policy.reasons)]
    state.warnings += sentences(policy.warnings)
    if state.case.paused and not (policy.pauses or policy.baseline):
        state.warnings.append(
            Coded(
                "UNUSED_INPUT",
                f"The {words.spaced(policy.kind)} policy cannot be paused, so preventive_years is "
                "not used.",
            )
        )


def adopt(state: AssetState, winner: Candidate) -> None:
    """Make one of the candidates the chosen one, and set what each saves."""
    state.chosen = winner
    baseline, current = state.baseline, state.current
    place = [each is winner for each in state.candidates].index(True)
    state.candidates = [_with_savings(each, baseline, current) for each in state.candidates]
    state.chosen = against_practice(state.candidates[place], current, state.case)
    state.candidates[place] = state.chosen


def _with_savings(
    candidate: Candidate, baseline: Candidate | None, current: Candidate | None
) -> Candidate:
    if candidate.priced.ruled_out:
        return candidate
    savings = {}
    if baseline is not None and baseline.cost > 0:
        saved = baseline.cost - candidate.cost
        savings = {"saving": saved / baseline.cost, "yearly_saving": saved}
    if current is not None:
        savings["saving_on_current"] = current.cost - candidate.cost
    return candidate.updated(**savings) if savings else candidate


def _winner(state: AssetState) -> tuple[Candidate, list[str]]:
    """Pick from the candidates, which are sorted by cost. Return the winner and the reasons."""
    ranked = [each for each in state.candidates if not each.priced.ruled_out]
    reasons = [
        f"The {_name(each)} is ruled out, because {each.priced.ruled_out}."
        for each in state.candidates
        if each.priced.ruled_out
    ]
    if not ranked:
        raise WearwiseError(f"no policy is left. {' '.join(reasons)}")
    best, least = ranked[0], state.facts.settings.min_saving
    baseline = next((each for each in ranked if each.policy.baseline), None)
    if baseline and state.case.thin and best.policy.assumes_wear and best is not baseline:
        reasons.append(
            f"The {_name(best)} would save {words.percent(_saving(best, baseline))} if the fit "
            "were right, but the records are too few."
        )
        ranked = [each for each in ranked if each is baseline or not each.policy.assumes_wear]
        best = ranked[0]
    current = next((each for each in ranked if each.priced.current), None)
    for other, name in (baseline, ""), (current, " against today's practice"):
        if other and other is not best and (saving := _saving(best, other)) < least:
            too_little = f"which is less than min_saving, {words.percent(least)}"
            told = f"The {_name(best)} would save {words.percent(saving)}{name}, {too_little}."
            return other, [*reasons, told]
    near = (each for each in ranked if each.cost <= best.cost * (1 + _SIMPLER_WITHIN))
    if (simplest := min(near, key=lambda each: each.policy.complexity)) is not best:
        told = (
            f"The {_name(best)} would save only {words.percent(_saving(best, simplest))} more, "
            "and is harder to follow."
        )
        return simplest, [*reasons, told]
    if len(ranked) > 1:
        reasons.append(
            f"The {_name(best)} is the cheapest of {len(ranked)}: it costs "
            f"{words.percent(_saving(best, ranked[1]))} less than the {_name(ranked[1])}."
        )
    return best, reasons


def _saving(cheaper: Candidate, dearer: Candidate) -> float:
    return 1 - cheaper.cost / dearer.cost if dearer.cost else 0.0


def _name(candidate: Candidate) -> str:
    kind = words.spaced(candidate.priced.kind)
    return "policy of today" if candidate.priced.current else f'"{kind}" policy'


def _doubt_reasons(state: AssetState) -> Iterator[str]:
    if (
        (doubt := state.case.doubt)
        and state.chosen
        and state.chosen.priced.expected_cost is not None
    ):
        yield (
            f"The chance that it wears out is {words.percent(doubt.chance_of_wear)}, and how fast "
            "is unsure. So policies are compared by their mean cost over all the lives that suit "
            "the records."
        )
