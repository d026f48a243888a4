"""The long chaos run: faults of workers and of three real brokers, on simulated inputs.

PYTHONPATH=tests python benchmarks/chaos_run.py [SEED [ROUNDS]]

Each round has five faults. The logs and the brokers' data are kept if it fails.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import chaos
import mixed_feed
from brokers import Brokers
from cluster import Cluster

OBJECTS = 100

seed, rounds = map(int, [*sys.argv[1:], *(0, 40)[len(sys.argv) - 1 :]])
days, started_s = round(rounds * 1.5), time.monotonic()
scratch = Path(tempfile.mkdtemp(prefix="realcov-chaos-"))


def say(news):
    print(f"{time.monotonic() - started_s:5.0f} s  {news}", flush=True)


say(f"working in {scratch}")
events, brokers = mixed_feed.inputs(OBJECTS, days, days), Brokers(scratch)
with brokers.running():
    cluster = Cluster(brokers.address, "chaos", scratch)
    bursts = chaos.rounds_on_three_brokers(rounds, seed)
    outcome = chaos.run(cluster, brokers, events, bursts, seed, chaos.DAWDLING, say)
say(outcome)
if any((outcome.missing, outcome.unexpected, outcome.repeated, outcome.tracks_that_differ)):
    sys.exit(1)
shutil.rmtree(scratch)
