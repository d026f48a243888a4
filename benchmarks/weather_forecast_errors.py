"""The errors of the outlook's drivers, on real forecasts as they were issued. In sample.

    python benchmarks/weather_forecast_errors.py ../shared

For each lead it gives the root mean square of ln(observed / median), and that over the log sigma
that the outlook claimed, which is 1 if the claim is honest.
"""

import sys
from datetime import timedelta
from pathlib import Path

import numpy as np

from realcov.formats.files import read_feed
from realcov.settings import WeatherSettings
from realcov.tracking.weather.outlook import Weather
from realcov.tracking.weather.record import Record
from realcov.weather.drivers import AP, FLUX

FOLDER = Path(sys.argv[1], "data/space-weather")
FILES = "celestrak/SW-All.csv.gz", "as-issued/celestrak_daily_predicted_as_issued.csv.gz"
LEADS_DAYS = 0, 1, 3, 7

bulletins = read_feed([FOLDER / name for name in FILES]).weather
record = Record(bulletins)
issues = [b.issued for b in bulletins if b.source == "celestrak-archive"]
outlooks = [Weather.of(record).outlook(issued, WeatherSettings()).drivers for issued in issues]
print(f"{len(issues)} issues")
for name, index in (("F10.7", FLUX), ("Ap", AP)):
    for lead in LEADS_DAYS:
        rows = []
        for issued, drivers in zip(issues, outlooks, strict=True):
            day = issued.date() + timedelta(lead)
            row = (day - drivers.first_day).days + (index == FLUX)  # the air feels it a day later
            if observed := record.observed(record.count, day, index):
                error = np.log(observed / drivers.medians[row, index])
                rows.append((error, error / drivers.log_sigmas[row, index]))
        error, ratio = np.sqrt(np.mean(np.square(rows), axis=0))
        print(f"{name} at {lead} days: error {error:.2f}, over its sigma {ratio:.2f}")
