"""The demo's simulated inputs, written as the files that users have."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
from sgp4.exporter import export_tle

from realcov.demo import simulated_conjunction
from realcov.demo.feed import QUICK
from realcov.errors import RealcovError
from realcov.formats.ccsds import STATE_UNITS
from realcov.formats.exports import fields, oem
from realcov.formats.files import Feed, known_from
from realcov.messages.element_set import ElementSet
from realcov.messages.solution import OdSolution
from realcov.orbit.sgp4_states import satrec
from realcov.utc import iso

_TLE_NUMBERS_FROM = 90_000  # a TLE has no room for the simulated objects' nine digits


def write_inputs(feed: Feed, folder: Path) -> int:
    """Write each input under `folder`, with the settings that suit them, and count the files."""
    files = dict(_files(feed))
    for name, text in files.items():
        if (path := folder / name).exists() and path.read_bytes() != text.encode():
            raise RealcovError(f"{path} exists and would be overwritten; choose another folder")
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())
    return len(files)


def _files(feed: Feed) -> Iterator[tuple[str, str]]:
    yield "settings.toml", "".join(f"{name} = {value}\n" for name, value in QUICK.items())
    in_order = sorted(feed.element_sets, key=lambda element_set: element_set.object_id)
    for object_id, sets in groupby(in_order, key=lambda element_set: element_set.object_id):
        number = _TLE_NUMBERS_FROM + int(object_id) % 1000
        yield f"tle/{number}.tle", "".join(_tle(element_set, number) for element_set in sets)
    for orbit in feed.orbits:
        day = known_from(orbit)
        if isinstance(orbit, OdSolution):
            yield f"operator/solution-{day:%Y-%m-%d}.opm", "\n".join(_opm(orbit)) + "\n"
        else:
            text = oem.write(orbit, day, ["SIMULATED definitive ephemeris"], "kvn")
            yield f"operator/definitive-{day:%Y-%m-%d}.oem", text
    for conjunction in feed.conjunctions:
        yield "conjunction.cdm", simulated_conjunction.kvn(conjunction)


def _tle(element_set: ElementSet, number: int) -> str:
    record = satrec(element_set.elements)
    record.satnum_str, record.intldesg = str(number), ""
    return "\n".join((element_set.name, *export_tle(record))) + "\n"


def _opm(solution: OdSolution) -> Iterator[str]:
    epoch = iso(solution.epoch).removesuffix("Z")
    values = {
        "CCSDS_OPM_VERS": "2.0",
        "CREATION_DATE": epoch,
        "ORIGINATOR": "REALCOV",
        "OBJECT_NAME": solution.name,
        "OBJECT_ID": solution.object_id,
        "CENTER_NAME": "EARTH",
        "REF_FRAME": "EME2000",
        "TIME_SYSTEM": "UTC",
        "EPOCH": epoch,
    }
    numbers = dict(zip(STATE_UNITS, np.divide(solution.state, 1e3).tolist(), strict=True))
    if craft := solution.spacecraft:
        numbers |= {
            "MASS": craft.mass_kg,
            "SOLAR_RAD_AREA": craft.radiation_area_m2,
            "SOLAR_RAD_COEFF": craft.radiation_coefficient,
            "DRAG_AREA": craft.drag_area_m2,
            "DRAG_COEFF": craft.drag_coefficient,
        }
    names = list(STATE_UNITS)
    for row, column in zip(*np.tril_indices(len(solution.covariance_si)), strict=True):
        numbers[f"C{names[row]}_{names[column]}"] = solution.covariance_si[row][column] / 1e6
    yield from fields.keyword_lines(values | {k: fields.number(v) for k, v in numbers.items()})
    for burn in solution.manoeuvres:
        planned = {
            "MAN_EPOCH_IGNITION": iso(burn.ignition).removesuffix("Z"),
            "MAN_DURATION": fields.number(burn.duration_s),
            "MAN_DELTA_MASS": "-0.1",
            "MAN_REF_FRAME": burn.frame,
        }
        parts = {f"MAN_DV_{n}": fields.number(v / 1e3) for n, v in enumerate(burn.delta_v_m_s, 1)}
        yield from fields.keyword_lines(planned | parts)
