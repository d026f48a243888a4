"""OD solutions: CCSDS Orbit Parameter Messages as KVN or XML, and realcov's own JSON."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import partial
from itertools import islice
from xml.etree.ElementTree import tostring

import msgspec
import numpy as np

from realcov.arrays import Floats
from realcov.formats import ccsds, json_items
from realcov.formats.ccsds import Keywords, required
from realcov.formats.orbits import Reading, each_solution
from realcov.messages.solution import Manoeuvre, OdSolution, Spacecraft
from realcov.orbit import earth
from realcov.orbit.checks import check_solution
from realcov.orbit.ephemeris import check_states, ric_axes
from realcov.orbit.frames import for_states, mapped
from realcov.orbit.time_scales import to_tai_s, to_utc

_COMPONENTS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_COVARIANCE_UNITS = ("km**2", "km**2/s", "km**2/s**2")
_SPACECRAFT = {  # in the order of the message's fields
    "MASS": "kg",
    "DRAG_AREA": "m**2",
    "DRAG_COEFF": "n/a",
    "SOLAR_RAD_AREA": "m**2",
    "SOLAR_RAD_COEFF": "n/a",
}
_USED = {
    *("OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "REF_FRAME", "REF_FRAME_EPOCH", "TIME_SYSTEM"),
    *("EPOCH", *_COMPONENTS, *_SPACECRAFT, "COV_REF_FRAME"),
    *(f"C{row}_{column}" for n, row in enumerate(_COMPONENTS, 1) for column in _COMPONENTS[:n]),
    *("MAN_EPOCH_IGNITION", "MAN_DURATION", "MAN_REF_FRAME", "MAN_DV_1", "MAN_DV_2", "MAN_DV_3"),
}
_UNUSED = {
    *("CCSDS_OPM_VERS", "CLASSIFICATION", "CREATION_DATE", "ORIGINATOR", "MESSAGE_ID", "GM"),
    *("SEMI_MAJOR_AXIS", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER"),
    *("TRUE_ANOMALY", "MEAN_ANOMALY", "MAN_DELTA_MASS"),
}
_MOST_SPELT = 50
_JSON_KIND = re.compile(r'"kind"\s*:\s*"od_solution"')


def recognises(text: str) -> bool:
    return ccsds.is_message(text, "opm")


def is_json(text: str) -> bool:
    return text.lstrip().startswith(("{", "[")) and _JSON_KIND.search(text) is not None


def read_json(text: str) -> Reading:
    """One message, an array of them, or one on each line."""
    found = ((item.place, item.text, partial(_from_json, item)) for item in json_items.items(text))
    solutions, bad = each_solution(found)
    return Reading([*solutions], "EME2000", bad=bad)


def read(text: str) -> Reading:
    if ccsds.is_xml(text):
        elements = enumerate(ccsds.xml_messages(text, "opm"), 1)
        found = [
            (f"record {n}", tostring(e, "unicode"), ccsds.xml_keywords(e)) for n, e in elements
        ]
    else:
        found = [(at, kvn, ccsds.kvn_keywords(kvn)) for at, kvn in ccsds.kvn_messages(text, "opm")]
    solutions, bad = each_solution((at, kept, partial(_solution, keys)) for at, kept, keys in found)
    given = {k.strip().upper(): v.strip() for *_, keywords in found for k, v in keywords}
    notes = []
    if unknown := sorted(key for key, value in given.items() if value and not _is_known(key)):
        notes.append(
            f"keywords that are not in the standard are ignored: {', '.join(unknown):.200}"
        )
    if any(solution.spacecraft is None for solution in solutions):
        notes.append(f"without all of {', '.join(_SPACECRAFT)}, drag is fitted or a default")
    return Reading([*solutions], given.get("REF_FRAME", "unknown").upper(), (*notes,), bad)


def _from_json(item: json_items.Item) -> OdSolution:
    item.parsed()
    solution = msgspec.json.decode(item.text, type=OdSolution)
    check_solution(solution)
    return solution


def _is_known(key: str) -> bool:
    return key in _USED or key in _UNUSED or key.startswith(("COMMENT", "USER_DEFINED"))


def _check_spelling(values: Mapping[str, str]) -> None:
    """An optional keyword that is misspelt would leave a default in its place."""
    for key in islice((key for key in values if not _is_known(key)), _MOST_SPELT):
        if meant := get_close_matches(key[:100], _USED - values.keys(), 1, cutoff=0.85):
            raise ValueError(f"{key:.100} is not a keyword; is {meant[0]} meant?")


def _blocks(keywords: Keywords) -> list[dict[str, str]]:
    """The message's own keywords, and then each manoeuvre's."""
    blocks: list[dict[str, str]] = [{}]
    for written_key, written_value in keywords:
        key, value = written_key.strip().upper(), written_value.strip()
        if key == "MAN_EPOCH_IGNITION":
            blocks.append({})
        if key.startswith("MAN_") and len(blocks) == 1:
            raise ValueError(f"{key} comes before any MAN_EPOCH_IGNITION")
        block = blocks[-1 if key.startswith("MAN_") else 0]
        free_text = key.startswith(("COMMENT", "USER_DEFINED"))
        if value and not free_text and block.setdefault(key, value) != value:
            raise ValueError(f"{key} is given twice, with different values")
    return blocks


def _solution(keywords: Keywords) -> OdSolution:
    values, *burns = _blocks(keywords)
    _check_spelling(values)
    frame, scale = required(values, "REF_FRAME"), required(values, "TIME_SYSTEM")
    ccsds.check_centre(required(values, "CENTER_NAME"))
    epoch_s = ccsds.times_s([required(values, "EPOCH")], scale)
    ccsds.check_frame_epoch(frame, values.get("REF_FRAME_EPOCH"), scale, epoch_s)
    if abs(to_tai_s(to_utc(epoch_s[0])) - epoch_s[0]) > 0.5:
        raise ValueError("its epoch is within a leap second, which a message cannot hold")
    given = [_number(values, key, "km/s" if "DOT" in key else "km") for key in _COMPONENTS]
    states = ccsds.in_eme2000(frame, epoch_s, np.array([given]) * 1e3)
    check_states(states)
    properties = [_number(values, key, unit) for key, unit in _SPACECRAFT.items() if key in values]
    name = values.get("OBJECT_NAME", "")
    solution = OdSolution(
        object_id=ccsds.object_id(required(values, "OBJECT_ID"), name),
        name=name,
        epoch=to_utc(epoch_s[0]),
        frame="EME2000",
        position_m=tuple(states[0, :3].tolist()),
        velocity_m_s=tuple(states[0, 3:].tolist()),
        covariance_si=tuple(map(tuple, _covariance(values, epoch_s, states).tolist())),
        spacecraft=Spacecraft(*properties) if len(properties) == len(_SPACECRAFT) else None,
        manoeuvres=tuple(_manoeuvre(burn, scale) for burn in burns),
    )
    check_solution(solution)
    return msgspec.convert(msgspec.to_builtins(solution), OdSolution)  # which checks the ranges


def _covariance(values: Mapping[str, str], epoch_s: Floats, states: Floats) -> Floats:
    if not any(key.startswith(("CX_", "CY_", "CZ_")) for key in values):
        return np.empty((0, 0))
    given = np.empty((1, 6, 6))
    for row, column in zip(*np.tril_indices(6), strict=True):
        key = f"C{_COMPONENTS[row]}_{_COMPONENTS[column]}"
        unit = _COVARIANCE_UNITS[row // 3 + column // 3]
        given[0, row, column] = given[0, column, row] = _number(values, key, unit) * 1e6
    ric = ccsds.on_ric_axes(
        values.get("COV_REF_FRAME", values["REF_FRAME"]), epoch_s, states, given
    )
    covariance: Floats = mapped(for_states(ric_axes(states).mT), ric)[0]
    return covariance


def _manoeuvre(values: Mapping[str, str], scale: str) -> Manoeuvre:
    ignition_s = ccsds.times_s([required(values, "MAN_EPOCH_IGNITION")], scale)
    ignition, duration_s = to_utc(ignition_s[0]), _number(values, "MAN_DURATION", "s")
    delta_v_m_s = [_number(values, f"MAN_DV_{axis}", "km/s") * 1e3 for axis in (1, 2, 3)]
    if not np.isfinite(delta_v_m_s).all():
        raise ValueError("a manoeuvre's change of velocity is out of range")
    frame = required(values, "MAN_REF_FRAME").upper()
    if frame in (*ccsds.RIC_NAMES, "TNW"):
        return Manoeuvre(ignition, duration_s, "TNW" if frame == "TNW" else "RTN", (*delta_v_m_s,))
    turned = earth.to_eme2000(frame, ignition_s + duration_s / 2)[0, :3, :3] @ delta_v_m_s
    return Manoeuvre(ignition, duration_s, "EME2000", tuple(turned.tolist()))


def _number(values: Mapping[str, str], key: str, unit: str) -> float:
    return ccsds.number(key, required(values, key), unit)
