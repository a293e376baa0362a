"""A workshop followed job by job, unit by unit and machine by machine, with no shared code."""

import heapq
import itertools
import random
from collections import Counter


def follow_jobs(stages, members, rate, fleet=None, jobs=40_000, seed=0):
    """The mean units down, and each stage's mean wait and utilisation.

    In a fleet, every unit has its own time to its next job, which starts when the unit is back.
    """
    rng, order, events = random.Random(seed), itertools.count(), []
    by_id = {stage["id"]: stage for stage in stages}
    idle = [stage["id"] for stage, size in zip(stages, members, strict=True) for _ in range(size)]
    waiting = {name: [] for name in by_id}
    waited, visits, busy = Counter(), Counter(), Counter()
    entry = [stage.get("entry_share", 0) for stage in stages]
    now, down, area, done = 0.0, 0, 0.0, 0

    def schedule(delay, machine=None, name=None):
        heapq.heappush(events, (now + delay, next(order), machine, name))

    def start(machine, name):
        mean, cv = by_id[name]["job_duration"], by_id[name].get("duration_cv", 1)
        duration = rng.gammavariate(cv**-2, mean * cv**2) if cv else mean
        idle.remove(machine)
        waited[name] += now - waiting[name].pop(0)
        visits[name] += 1
        busy[machine] += duration
        schedule(duration, machine, name)

    def start_all_possible():
        for name in by_id:
            while waiting[name] and name in idle:
                start(name, name)
        while small := [n for n in by_id if waiting[n] and by_id[n].get("overflow_to") in idle]:
            name = min(small, key=lambda each: waiting[each][0])
            start(by_id[name]["overflow_to"], name)

    for _ in range(fleet or 1):
        schedule(rng.expovariate(rate / (fleet or 1)))
    while done < jobs:
        time, _, machine, name = heapq.heappop(events)
        area, now = area + down * (time - now), time
        if machine is None:
            down += 1
            (to,) = rng.choices(list(by_id), entry) if any(entry) else [stages[0]["id"]]
            if not fleet:
                schedule(rng.expovariate(rate))
        else:
            idle.append(machine)
            start_all_possible()
            onward = by_id[name].get("next", {})
            (to,) = rng.choices([*onward, None], [*onward.values(), 1 - sum(onward.values())])
        if to is None:
            down, done = down - 1, done + 1
            if fleet:
                schedule(rng.expovariate(rate / fleet))
        else:
            waiting[to].append(now)
            start_all_possible()
    return {
        "units_down": area / now,
        "wait": [waited[name] / max(visits[name], 1) for name in by_id],
        "utilisation": [busy[n] / now / max(c, 1) for n, c in zip(by_id, members, strict=True)],
    }
