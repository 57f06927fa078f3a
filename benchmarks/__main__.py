"""`python -m benchmarks [NAME...]` exits with 1 if a target is missed."""

import sys
from importlib import import_module

NAMES = (
    "first_run",
    "lattice",
    "landscapes",
    "maps",
    "changing_habitat",
    "equation",
    "life_cycle",
    "events",
    "theory",
    "patches",
    "threads",
    "peers",
    "sweep",
    "checkpoints",
    "plugin",
    "own_landscape",
    "walking",
    "app",
    "live",
    "sites",
    "scale",
    "spatial",
    "continuous",
    "fit",
    "calibrate",
    "reading",
    "papers",
)

missed = 0
for name in sys.argv[1:] or NAMES:
    print(f"\n{name}", flush=True)
    for measure in import_module(f"benchmarks.{name}").measures():
        print(measure, flush=True)
        missed += not measure.met
sys.exit(bool(missed))
