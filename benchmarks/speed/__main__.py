"""`make bench`: speed and memory, on an otherwise idle machine.

python benchmarks/speed ../shared [GROUP ...]
"""

import sys
from functools import cache
from pathlib import Path

import catalogue
import in_process
import through_kafka


@cache
def sample():
    return catalogue.Sample(Path(sys.argv[1]))


GROUPS = {
    "kernels": in_process.kernels,
    "step": lambda: in_process.step(sample()),
    "stream": lambda: through_kafka.stream(sample()),
    "catalogue": lambda: through_kafka.whole_catalogue(sample()),
}

print("Orbits are from the real catalogue. Every history is simulated.")
for group in sys.argv[2:] or GROUPS:
    for work, figure, met in GROUPS[group]():
        print(f"{ {True: 'met', False: 'MISSED', None: ''}[met]:7}{work}: {figure}", flush=True)
