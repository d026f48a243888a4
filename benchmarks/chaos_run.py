"""The long chaos run: 50 faults over 100,000 simulated events, on real Kafka.

PYTHONPATH=tests python benchmarks/chaos_run.py [SEED]
"""

import sys
import tempfile
from pathlib import Path

import chaos
from cluster import Cluster
from realcov.demo.local_broker import LocalBroker

OBJECTS, DAYS, FAULTS = 840, 60, 50

with tempfile.TemporaryDirectory(prefix="realcov-chaos-") as scratch:
    broker = LocalBroker(Path(scratch))
    with broker.running():
        cluster = Cluster(broker.address, "chaos", Path(scratch))
        seed = int(sys.argv[1]) if sys.argv[1:] else 0
        outcome = chaos.run(cluster, broker, chaos.inputs(OBJECTS, DAYS), FAULTS, seed)
print(outcome)
sys.exit(any((outcome.missing, outcome.unexpected, outcome.repeated, outcome.tracks_that_differ)))
