"""Score one module's truths on one core: `python -m benchmarks.calibrating NAME [TRIALS]`."""

import sys
from importlib import import_module

from benchmarks.calibration import TRIALS, row

name, *trials = sys.argv[1:]
for label, scenario in import_module(f"benchmarks.calibrating.{name}").SCENARIOS.items():
    print(row(label, 1, int(trials[0]) if trials else TRIALS, scenario=scenario, sizes=(10, 30)))
