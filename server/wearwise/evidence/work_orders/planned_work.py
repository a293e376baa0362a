"""Tells planned work that renews a part from routine work, such as greasing and inspections.

The orders are sorted into jobs by type, description, part and cost. Each job then gets the log odds
that it renews the part, as the sum of a prior and four pieces of evidence: its words, its cost
beside a failure's, its regularity, and whether failures are rare just after it. The weights are
judgements, not fitted values. When the odds are even or worse, the job is routine, unless it has
no description and could well be a replacement.
"""

import re
from dataclasses import replace

import numpy as np

from wearwise.evidence.work_orders.order_table import Kind, OrderTable, known_means, numbered
from wearwise.sdk import words
from wearwise.spec.labels import plain_words
from wearwise.spec.orders import OrderRules
from wearwise.stats import Array, Index, Mask
from wearwise_api.codes import Coded
from wearwise_api.errors import show

_ROUTINE_WORDS = re.compile(
    r"\b(lub|greas|oil|filt|inspec|insp\b|check|clean|wash|calib|test|round|patrol|survey|sampl"
    r"|monitor|vibra|thermo|adjust|tighten|top up|audit|reading|statutory|routine"
    r"|engras|aceite|limpi|revisi|ronda|graiss|huile|vidang|nettoy|control|verif|etalonn|visite"
    r"|oleo|limpez|graxa)|schmier|olwechsel|inspekt|pruf|reinig|kontroll|rundgang|kalibr"
)
_RENEWAL_WORDS = re.compile(
    r"\b(replac|repl\b|renew|overhaul|rebuil|refurb|recondit|relin|swap|exchang|chang|fit new"
    r"|install new|reemplaz|sustitu|cambi|remplac|renouvel|echang|troca|substitu|reforma)"
    r"|tausch|wechsel|erneuer|ersetz|uberhol"
)

_PRIOR = -1.5
"""The log odds before any evidence: most planned work is routine."""
_WORDS = {1: 3.5, 0: 0.0, -1: -5.0}
"""The evidence of words of renewal, of neither, and of routine work, which an oil change is too."""
_EVEN_COST, _COST_WEIGHT, _COST_LIMITS = 0.08, 1.2, (-3.0, 1.0)
"""A job at this share of a failure's cost tells nothing. Each factor of e adds the weight."""
_FREQUENT_DAYS, _FREQUENT = 45, -2.0
"""The evidence of a job that usually recurs within so many days, as rounds and lubrication do."""
_AFTER_RENEWAL = 0.35
"""A renewed part's failure rate in the first half of its cycle, over its mean rate: that of a
Weibull life with a shape of about 2.5."""
_DOUBTFUL = 3.0
"""Log odds nearer to even (5% to 95%) leave a job with no description in doubt. Such a job is
taken to renew the part, as a part whose replacements pass for routine is told to run to failure."""
_OWN_JOB = 5
"""A description with so many orders is a job of its own. Rarer ones are judged together."""
_COST_RATIO, _SEPARATION = 3.0, 4.0
"""Costs are two jobs if their centres differ by this ratio, and by so many standard deviations."""
_MOST_NAMED = 5


def meaning_of_words(text: str) -> int:
    """1 if a description speaks of renewal, -1 if it speaks of routine work, and else 0."""
    plain = plain_words(text)
    return -1 if _ROUTINE_WORDS.search(plain) else int(bool(_RENEWAL_WORDS.search(plain)))


def judge_planned_work(orders: OrderTable, rules: OrderRules, began: int, as_of: int) -> OrderTable:
    """Make each planned order a replacement or routine.

    A type that the user lists as preventive stays so, but for jobs whose descriptions say routine.
    """
    described = np.zeros(orders.size, np.intp)
    candidates = (orders.kind == Kind.PLANNED) | (orders.kind == Kind.REPLACEMENT)
    described[candidates] = orders.description[candidates].mapped(meaning_of_words, np.intp)
    rows = np.flatnonzero((orders.kind == Kind.PLANNED) | (described < 0))
    if not rows.size:
        return orders
    planned, (parts, firsts) = orders.take(rows), orders.parts()
    meaning = np.where(described[rows], described[rows], planned.type.mapped(meaning_of_words, int))
    jobs, examples = _jobs(planned, meaning)
    failed = orders.kind == Kind.FAILURE

    whole = orders.cost + (rules.downtime_cost or 0) * np.nan_to_num(orders.downtime)
    whole = np.where(whole > 0, whole, np.nan)
    failure_cost = known_means(parts[failed], whole[failed], firsts.size)
    failure_cost[np.isnan(failure_cost)] = known_means(0 * parts[failed], whole[failed], 1)[0]
    share = known_means(jobs, whole[rows], examples.size) / known_means(
        jobs, failure_cost[parts[rows]], examples.size
    )
    odds = (
        _PRIOR
        + np.array([_WORDS[each] for each in meaning[examples].tolist()])
        + np.nan_to_num(np.clip(_COST_WEIGHT * np.log(share / _EVEN_COST), *_COST_LIMITS))
        + _FREQUENT * _frequent(jobs, parts[rows], planned.day)
        + _restart_evidence(
            jobs, parts[rows], planned.day, parts[failed], orders.day[failed], began, as_of
        )
    )
    described_jobs = np.bincount(jobs, planned.description.mapped(bool)) > 0
    doubtful = ~described_jobs & (meaning[examples] == 0) & (np.abs(odds) < _DOUBTFUL)
    likely = (odds > 0) | doubtful
    # Work that costs more than a failure is no way to prevent one, and will go on all the same.
    renews = likely & ~(share >= 1)
    verdicts = {
        "is judged to renew the part": renews & ~doubtful,
        "costs more than the part's failures do, and so is budgeted as routine": likely & ~renews,
        "is judged to be routine": ~likely,
    }
    planned.account.notes += [
        f"Planned work that {verdict}: {_named(planned, jobs, examples, chosen)}."
        for verdict, chosen in verdicts.items()
        if chosen.any()
    ]
    if (guessed := renews & doubtful).any():
        planned.account.warnings.append(
            Coded(
                "UNSETTLED_READING",
                "Planned work with no description is taken to renew the part, which the records do "
                f"not settle: {_named(planned, jobs, examples, guessed)}. List its type under "
                f"{orders.key}.preventive_types if that is right, and under routine_types if not.",
            )
        )
    kinds = orders.kind.copy()
    kinds[rows] = np.where(renews[jobs], Kind.REPLACEMENT, Kind.ROUTINE)
    return replace(orders, kind=kinds)


def _jobs(planned: OrderTable, meaning: Index) -> tuple[Index, Index]:
    """Each order's job, and an order of each job."""
    texts = planned.description.renamed(lambda text: re.sub(r"\d+", "", plain_words(text))).codes
    texts = np.where(np.bincount(texts)[texts] >= _OWN_JOB, texts, -1)
    jobs, _ = numbered(planned.type.codes, planned.component.codes, meaning, texts)
    for _ in range(2):  # which finds up to four levels of cost
        order = jobs.argsort(kind="stable")
        dear = np.zeros(planned.size, bool)
        for own in np.split(order, np.flatnonzero(np.diff(jobs[order])) + 1):
            dear[own] = _dearer_cluster(planned.cost[own])
        jobs, examples = numbered(jobs, dear)
    return jobs, examples


def _dearer_cluster(costs: Array) -> Mask:
    """The upper of two clusters of log costs, split for the least variance; or none."""
    logs = np.sort(np.log(costs[costs > 0]))
    if logs.size < _OWN_JOB:
        return np.zeros(costs.size, bool)
    below = np.arange(1, logs.size)
    sums = logs.cumsum()[:-1]
    distance = (logs.sum() - sums) / (logs.size - below) - sums / below
    between = distance**2 * below * (logs.size - below) / logs.size**2
    best = between.argmax()
    within = np.sqrt(max(logs.var() - between[best], 0))
    if distance[best] < max(np.log(_COST_RATIO), _SEPARATION * within):
        return np.zeros(costs.size, bool)
    return costs > float(np.exp((logs[best] + logs[best + 1]) / 2))


def _frequent(jobs: Index, parts: Index, days: Index) -> Mask:
    """For each job, whether most of its visits to a part come soon after the visit before."""
    order = np.lexsort((days, parts, jobs))
    gaps = np.diff(days[order])
    again = (np.diff(jobs[order]) == 0) & (np.diff(parts[order]) == 0) & (gaps > 0)
    size, owners = jobs.max() + 1, jobs[order][1:][again]
    soon = np.bincount(owners, gaps[again] <= _FREQUENT_DAYS, size)
    return soon > np.maximum(np.bincount(owners, minlength=size) / 2, 1)


def _restart_evidence(
    jobs: Index, parts: Index, days: Index, failed: Index, failure_days: Index, began: int, end: int
) -> Array:
    """Each job's log likelihood ratio for renewal, from the failures in the half cycle after it.

    With O failures there, where the part's mean rate gives E, it is O ln(r) + (1 - r) E, for the
    lower rate r of a renewed part.
    """
    failures = np.unique(failed * (end + 1) + failure_days)
    counts = np.bincount(failures // (end + 1), minlength=parts.max() + 1)[parts]
    pairs, _ = numbered(jobs, parts)
    span = end - began + 1
    windows = np.minimum(span // (2 * (counts + np.bincount(pairs)[pairs])), end - days)
    keys = parts * (end + 1) + days
    observed = failures.searchsorted(keys + windows, "right") - failures.searchsorted(keys, "right")
    expected = counts / span * windows
    terms = observed * np.log(_AFTER_RENEWAL) + (1 - _AFTER_RENEWAL) * expected
    return np.bincount(jobs, terms).astype(float)


def _named(planned: OrderTable, jobs: Index, examples: Index, chosen: Mask) -> str:
    """The costliest of the chosen jobs, in words."""
    counts, costs = np.bincount(jobs), known_means(jobs, planned.cost, examples.size)

    def in_words(job: int) -> str:
        row, texts = examples[job], planned.description[jobs == job].counts()
        text = next(iter(texts))
        name = f"{planned.type.at(row)} {show(text) if text else ''}".strip()
        cost = f" of about {words.about(costs[job])}" if costs[job] > 0 else ""
        name += " and the like" * (len(texts) > 1)
        return f"{name} ({words.counted(counts[job], 'order')}{cost})"

    order = [job for job in np.argsort(-np.nan_to_num(costs) * counts) if chosen[job]]
    named = [*map(in_words, order[:_MOST_NAMED]), *[""] * len(order[_MOST_NAMED:])]
    return words.listed(named, _MOST_NAMED)
