"""A 90-day backfill of 20 simulated operator satellites, through one worker on real Kafka.

PYTHONPATH=tests python benchmarks/backfill.py [SATELLITES]

The worker's poll interval is 3 s in place of 1,000, so that any pause in its fetching would cost it
its place in the consumer group.
"""

import sys
import tempfile
import time
from pathlib import Path

from msgspec.structs import replace

import orbits
from cluster import SHORT_POLL_INTERVAL, Cluster
from realcov.clients.cluster import admin_client, backlog
from realcov.clients.publisher import publish
from realcov.demo.local_broker import LocalBroker
from realcov.formats.orbits import arrival
from servers import health

DAYS = 90

satellites = int(sys.argv[1]) if sys.argv[1:] else 20
season = orbits.events(*sorted(orbits.history(DAYS, 1), key=arrival))
events = [replace(event, object_id=f"SAT-{n}") for event in season for n in range(satellites)]
with tempfile.TemporaryDirectory(prefix="realcov-backfill-") as scratch:
    broker = LocalBroker(Path(scratch))
    with broker.running():
        cluster = Cluster(broker.address, "backfill", Path(scratch))
        publish(events, cluster.kafka)
        with (
            cluster.worker(settings=orbits.quick(), patch=SHORT_POLL_INTERVAL) as worker,
            admin_client(cluster.kafka) as admin,
        ):
            members, started_s = cluster.members(), time.monotonic()
            while waiting := backlog(admin, cluster.kafka):
                if cluster.members() != members or health(worker.port)[0] != 200:
                    sys.exit(f"The worker left its group or stalled, with {waiting:,} to go.")
                print(f"{waiting:,} waiting", end="\r", file=sys.stderr)
                time.sleep(5)
            seconds = time.monotonic() - started_s
        published = {(r.key, r.offset) for r in cluster.each("covariances")}
        refused = len(cluster.records("dead-letters"))
print(
    f"{len(events):,} messages drained in {seconds:.0f} s, with one membership of the group "
    f"throughout: {len(published):,} covariances of {len({key for key, _ in published})} "
    f"satellites, and {refused} dead letters."
)
sys.exit(len(published) < satellites * DAYS or refused > 0)
