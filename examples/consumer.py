"""Print each covariance's position sigma at its epoch. It needs kafka-python, and not realcov.

python consumer.py localhost:9092 realcov.covariances
"""

import json
import math
import sys

from kafka import KafkaConsumer

consumer = KafkaConsumer(
    sys.argv[2],
    bootstrap_servers=sys.argv[1],
    auto_offset_reset="earliest",
    isolation_level="read_committed",  # or the output of a worker that crashed is seen twice
    consumer_timeout_ms=10_000,  # leave this out to wait for more
)
for record in consumer:
    message = json.loads(record.value)
    if message["kind"] == "tle_covariance":
        variances_m2 = [message["covariance_si"][axis][axis] for axis in range(3)]
    elif message["kind"] == "ephemeris_covariance" and message["part"] == 1:
        upper_triangle = message["covariances_si"][0]
        variances_m2 = [upper_triangle[at] for at in (0, 6, 11)]
    else:
        continue
    sigma_m, verdict = math.sqrt(sum(variances_m2)), message["realism"]["verdict"]
    print(message["object_id"], message["epoch"], f"{sigma_m:.1f} m", verdict)
