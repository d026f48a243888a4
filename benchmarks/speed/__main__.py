"""`make bench`: speed and memory, on an otherwise idle machine.

python benchmarks/speed ../shared [GROUP ...]

The commands read real files. The step and the worker get real orbits with simulated histories.
"""

import sys
from functools import cache
from pathlib import Path

import catalogue
import commands
import in_process
import through_kafka

SHARED = Path(sys.argv[1]).resolve()


@cache
def sample():
    return catalogue.Sample(SHARED)


GROUPS = {
    "kernels": in_process.kernels,
    "first": lambda: commands.first_runs(SHARED),
    "warm": lambda: commands.warm(SHARED),
    "backtest": lambda: commands.backtests(SHARED),
    "storm": commands.storm,
    "step": lambda: in_process.step(sample()),
    "rate": lambda: through_kafka.beside_the_release(SHARED),
    "stream": lambda: through_kafka.stream(sample()),
    "catalogue": lambda: through_kafka.whole_catalogue(sample()),
}

for group in sys.argv[2:] or GROUPS:
    for work, figure, met in GROUPS[group]():
        print(f"{ {True: 'met', False: 'MISSED', None: ''}[met]:7}{work}: {figure}", flush=True)
