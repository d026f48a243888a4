"""The two tiers beside a Monte Carlo, on the Halloween storm with both drivers uncertain.

PYTHONPATH=tests python benchmarks/weather_transform.py ../shared
"""

import sys
import time
from pathlib import Path

import halloween

MEMBERS, HALF_LIFE_S = 1000, 10_800.0
LOG_SIGMAS = 0.13, 0.7  # as for a forecast one day ahead


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


known = halloween.drivers(Path(sys.argv[1]))
for minutes in (18, 180, float("inf")):
    sigma_km = halloween.linear_sigma_m(known, 60 * minutes) / 1e3
    print(f"Drivers known, half-life {minutes} min: {sigma_km:.2f} km")
uncertain = halloween.drivers(Path(sys.argv[1]), LOG_SIGMAS)
linear_m, linear_s = timed(halloween.linear_sigma_m, uncertain, HALF_LIFE_S)
sampled_m, sampled_s = timed(halloween.ensemble_sigma_m, uncertain, HALF_LIFE_S, MEMBERS)
print(f"Both uncertain: {linear_m / 1e3:.1f} km, against {sampled_m / 1e3:.1f} km from {MEMBERS}")
print(f"members, and {sampled_s / linear_s:.0f} times faster")
