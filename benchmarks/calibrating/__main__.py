"""Score one module's truths on one core: `python -m benchmarks.calibrating NAME [TRIALS]`."""

import sys

from benchmarks.calibration import TRIALS, richer_rows

name, *trials = sys.argv[1:]
richer_rows(name, int(trials[0]) if trials else TRIALS)
