"""Run the benchmarks named on the command line, or all of them."""

import sys
from importlib import import_module

BENCHMARKS = [
    "speed",
    "scale",
    "service",
    "memory",
    "grouping",
    "opportunities",
    "tourism",
    "forecasts",
    "advice",
    "orders",
    "network",
    "cap",
    "calibration",
    "pooling",
    "wear",
    "insulators",
    "running_costs",
    "workshop",
    "variates",
]

if __name__ == "__main__":
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n# {name}\n")
        import_module(f"benchmarks.{name}").main()
