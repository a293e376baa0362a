"""Truths for opportunistic replacement: one part with other stops, and machines of fitted parts."""

from benchmarks.calibration import complete, components

STOPS = {"preventive_cost": 1500, "failure_cost": 2000, "opportunistic": True}


def machine(rng, size, count):
    asset, truth = components(rng, size, count)
    return asset | {"stops": STOPS, "model": "opportunistic"}, truth


SCENARIOS = {
    "One part, other stops": lambda rng, n: complete(
        rng, n, stops=STOPS | {"other_stop_rate": 0.02}
    ),
    "Four components": lambda rng, n: machine(rng, n, 4),
}
