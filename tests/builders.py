"""Inputs for the tests, and a way to run the command line."""

import json
import subprocess
import sys
from dataclasses import replace as with_fields
from datetime import UTC, datetime, timedelta
from functools import cache

import msgspec
from msgspec.structs import replace
from sgp4.exporter import export_omm, export_tle

from realcov import evaluate
from realcov.demo.simulated import DEMO_FLEET, history
from realcov.formats.files import known_from
from realcov.messages.alert import Alert
from realcov.messages.elements import MeanElements
from realcov.messages.weather import Bulletin, ForecastDay, ObservedDay
from realcov.orbit.sgp4_states import satrec

EPOCH = datetime(2024, 3, 1, 6, tzinfo=UTC)
COMMAND = [sys.executable, "-m", "realcov"]

# Revolutions a day, eccentricity and inclination.
ORBITS = {
    "leo": (14.3, 0.002, 98.4),
    "meo": (2.13, 0.01, 64.8),
    "geo": (0.99, 0.001, 12.0),
    "heo": (2.2, 0.7, 27.0),
}


def elements(orbit="leo", **changes):
    motion, eccentricity, inclination = ORBITS[orbit]
    plain = MeanElements(
        epoch=EPOCH,
        mean_motion_rev_per_day=motion,
        eccentricity=eccentricity,
        inclination_deg=inclination,
        right_ascension_deg=40.0,
        argument_of_perigee_deg=70.0,
        mean_anomaly_deg=200.0,
        bstar_per_earth_radius=0.0,
    )
    return replace(plain, **changes)


@cache
def feed(days, object_id="101", seed=0):
    """A simulated history in LEO."""
    return tuple(history(with_fields(DEMO_FLEET[0], object_id=object_id), days, seed))


def changed(element_set, **changes):
    return replace(element_set, elements=replace(element_set.elements, **changes))


def tle_text(element_sets):
    """Written by the `sgp4` package."""
    lines = []
    for element_set in element_sets:
        record = satrec(element_set.elements)
        record.satnum_str, record.intldesg = element_set.object_id.zfill(5), "24001A"
        lines += export_tle(record)
    return "\n".join(lines) + "\n"


def in_track_m2(covariance, days):
    at = covariance.epoch + timedelta(days)
    return evaluate(msgspec.json.encode(covariance), at).covariance_ric[1, 1]


def of_type(kind, outputs):
    return [output for output in outputs if isinstance(output, kind)]


def realcov(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)


def jsonl(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


@cache
def low_feed(days, object_id="201"):
    """A simulated history at 420 km, where drag sets the errors."""
    low = with_fields(DEMO_FLEET[0], object_id=object_id, orbit=(15.5, 0.002, 51.6), bstar=2e-4)
    return tuple(history(with_fields(low, name=f"LOW {object_id}"), days, 0))


@cache
def geo_feed(days, object_id="301"):
    return tuple(history(with_fields(DEMO_FLEET[3], object_id=object_id), days, 0))


def forecast(issued, ap=7.0, flux=150.0, source="test", **sigmas):
    """Fifty quiet days observed, three forecast at this Ap, and quiet ones after them."""
    today = issued.date()
    return Bulletin(
        source=source,
        simulated=True,
        issued=issued,
        observed=tuple(ObservedDay(today - timedelta(n), flux, 7.0) for n in range(1, 51)),
        forecast=tuple(
            ForecastDay(today + timedelta(n), flux, float(ap) if n < 3 else 7.0, **sigmas)
            for n in range(14)
        ),
    )


def in_order(*inputs):
    return sorted(inputs, key=known_from)


HOSTILE = "=1+1 <script>\"'\\ [/bold] <!channel> ../x\n\x1b[2J"


def alert(number=0, status="firing", severity="critical", name="A NAME"):
    return Alert(
        id=f"{status}-{number}",
        alert_id=str(number),
        object_id=str(101 + number),
        name=name,
        source="tle",
        simulated=True,
        status=status,
        severity=severity,
        epoch=EPOCH,
        raised_at=EPOCH,
        summary="Too small.",
        in_sample=False,
        pass_percent_by_set=(),
        findings=(),
        assessment_id="",
    )


def omm_json(element_sets):
    """As CelesTrak serves it, written by the `sgp4` package."""
    records = []
    for element_set in element_sets:
        record = satrec(element_set.elements)
        record.intldesg = "24001A"
        fields = export_omm(record, element_set.name)
        records.append(fields | {"NORAD_CAT_ID": int(element_set.object_id)})
    return json.dumps(records)
