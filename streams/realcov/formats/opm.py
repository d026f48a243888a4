"""OD solutions: CCSDS Orbit Parameter Messages as KVN or XML, and realcov's own JSON."""

import re

import msgspec
import numpy as np

from realcov.arrays import Floats
from realcov.formats import ccsds, frames, json_items, solutions
from realcov.formats.ccsds import COVARIANCE_UNITS, STATE_UNITS, Block, Entry
from realcov.formats.ephemerides import headers, remarks, tables
from realcov.formats.ephemerides.tables import Covariances
from realcov.formats.object_ids import identify
from realcov.formats.reading import Fault, Reading, at
from realcov.formats.records import in_plain_words
from realcov.messages.common import check_date
from realcov.messages.od import MAX_LEADS
from realcov.messages.solution import Manoeuvre, OdSolution
from realcov.orbit.checks import check_solution
from realcov.orbit.time_scales import to_utc

_SPACECRAFT = {  # in the order of the message's fields
    "MASS": "kg",
    "DRAG_AREA": "m**2",
    "DRAG_COEFF": "n/a",
    "SOLAR_RAD_AREA": "m**2",
    "SOLAR_RAD_COEFF": "n/a",
}
_USED = {
    *("OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "REF_FRAME", "REF_FRAME_EPOCH", "TIME_SYSTEM"),
    *("EPOCH", *STATE_UNITS, *_SPACECRAFT, "COV_REF_FRAME", *COVARIANCE_UNITS),
    *("MAN_EPOCH_IGNITION", "MAN_DURATION", "MAN_REF_FRAME", "MAN_DV_1", "MAN_DV_2", "MAN_DV_3"),
}
_UNUSED = {
    *("CCSDS_OPM_VERS", "CLASSIFICATION", "CREATION_DATE", "ORIGINATOR", "MESSAGE_ID", "GM"),
    *("SEMI_MAJOR_AXIS", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER"),
    *("TRUE_ANOMALY", "MEAN_ANOMALY", "MAN_DELTA_MASS"),
}
_MOST_MANOEUVRES = 100
_JSON_KIND = re.compile(r'"kind"\s*:\s*"od_solution"')


def recognises(text: str) -> bool:
    return ccsds.is_message(text, "opm")


def is_json(text: str) -> bool:
    return text.lstrip().startswith(("{", "[")) and _JSON_KIND.search(text) is not None


def read_json(text: str, reading: Reading) -> None:
    """One message, an array of them, or one on each line."""
    for item in json_items.items(text):
        with reading.record(item.place, item.text):
            item.parsed()
            with in_plain_words():
                solution = msgspec.json.decode(item.text, type=OdSolution)
            check_solution(solution)
            check_date(solution.epoch, reading.now, MAX_LEADS["solution"])
            if solution.covariance_si and not np.any(solution.covariance_si):
                reading.note(f"{item.place}: a covariance of zeros is taken as not given")
            object_id = reading.options.object_id or solution.object_id
            reading.add(msgspec.structs.replace(solution, object_id=object_id))
    reading.frames.append("EME2000")


def read(text: str, reading: Reading) -> None:
    for message in ccsds.messages(text, "opm"):
        with reading.record(message.place, message.text):
            _read_message(message, reading)


def _read_message(message: ccsds.Message, reading: Reading) -> None:
    block, *burns = _blocks(message)
    for each in (block, *burns):
        each.check_keywords(_USED, _UNUSED, reading)
    _check_whole(message, reading)
    with at(block.line_of("CENTER_NAME")):
        frames.check_centre(block.required("CENTER_NAME"))
    system, written, line = (
        headers.time_system(block),
        block.required("REF_FRAME"),
        block.line_of("REF_FRAME"),
    )
    before_state = [(n, text) for n, text in headers.comments(block) if n <= block.line_of("X")]
    remarks.check_agreement(before_state, written, system, reading)
    frame = headers.meant_frame(written, block, line, reading)
    epoch_s = np.array([headers.time_s(block, "EPOCH", system)])
    frame_epoch_s = headers.frame_epoch_s(block, "REF_FRAME_EPOCH", frame, system)
    given = np.array([[block.number(key, unit) for key, unit in STATE_UNITS.items()]]) * 1e3
    with at(line):
        states = frames.in_eme2000(frame, epoch_s, given, frame_epoch_s)
    name = block.get("OBJECT_NAME")
    ids = (block.get("OBJECT_ID"), remarks.object_id_in(headers.comments(block)))
    object_id = identify(reading, block.line_of("OBJECT_ID"), *ids, name=name)
    covariance = _covariance(block, frame, epoch_s, frame_epoch_s)
    craft = solutions.spacecraft(block, _SPACECRAFT, reading)
    manoeuvres = tuple(_manoeuvre(burn, system, frame_epoch_s, reading) for burn in burns)
    with at(block.line_of("EPOCH")):
        solutions.add(reading, object_id, name, epoch_s, states, covariance, craft, manoeuvres)
    reading.frames.append(written.upper())


def _blocks(message: ccsds.Message) -> list[Block]:
    """The message's own keywords, and then each manoeuvre's."""
    blocks = [Block(message.line)]
    for entry in message.entries:
        if entry.key == "MAN_EPOCH_IGNITION":
            blocks.append(Block(entry.line))
        if entry.key.startswith("MAN_") and len(blocks) == 1:
            raise Fault(entry.line, f"{entry.key:.40} comes before any MAN_EPOCH_IGNITION")
        if len(blocks) > 1 + _MOST_MANOEUVRES:
            raise Fault(entry.line, f"it has over {_MOST_MANOEUVRES} manoeuvres")
        blocks[-1 if entry.key.startswith("MAN_") else 0].add(entry)
    return blocks


def _check_whole(message: ccsds.Message, reading: Reading) -> None:
    """An OPM has no closing line, so only a shortened last variance can show it to be cut."""
    last: list[Entry] = message.entries[-6:]
    if all(entry.key in COVARIANCE_UNITS for entry in last):
        tables.check_last_number([(e.line, e.value.split("[")[0] or "0") for e in last], reading)


def _covariance(
    block: Block, frame: str, epoch_s: Floats, frame_epoch_s: float | None
) -> Covariances | None:
    if not (given := [key for key in COVARIANCE_UNITS if key in block]):
        return None
    line = block.line_of("COV_REF_FRAME" if "COV_REF_FRAME" in block else given[0])
    if missing := [key for key in COVARIANCE_UNITS if key not in given]:
        raise Fault(line, f"a covariance needs six rows, 21 numbers, but {missing[0]} is missing")
    triangle = [block.number(key, unit) for key, unit in COVARIANCE_UNITS.items()]
    if block.get("COV_REF_FRAME") not in ("", block.get("REF_FRAME")):
        frame = block.get("COV_REF_FRAME")
    matrices = tables.from_triangles(np.array([triangle])) * 1e6
    return Covariances.in_frame(frame, [line], epoch_s, matrices, frame_epoch_s)


def _manoeuvre(
    burn: Block, system: str, frame_epoch_s: float | None, reading: Reading
) -> Manoeuvre:
    ignition_s = headers.time_s(burn, "MAN_EPOCH_IGNITION", system)
    duration_s = burn.number("MAN_DURATION", "s") if "MAN_DURATION" in burn else 0.0
    if "MAN_DURATION" not in burn:
        reading.count("a manoeuvre has no MAN_DURATION, and is taken as an impulse", [burn.line])
    if not 0 <= duration_s <= solutions.MOST_VALUE:
        raise Fault(burn.line_of("MAN_DURATION"), f"MAN_DURATION, {duration_s:g}, is out of range")
    delta_v_m_s = np.array([burn.number(f"MAN_DV_{axis}", "km/s") * 1e3 for axis in (1, 2, 3)])
    if not np.abs(delta_v_m_s).max() <= solutions.MOST_VALUE:
        raise Fault(burn.line, "a manoeuvre's change of velocity is out of range")
    frame = burn.required("MAN_REF_FRAME")
    with at(burn.line_of("MAN_REF_FRAME")):
        ignition = to_utc(ignition_s)
        if local := frames.local_axes(frame):
            return Manoeuvre(
                ignition, duration_s, local[0], tuple((delta_v_m_s @ local[1]).tolist())
            )
        middle_s = np.array([ignition_s + duration_s / 2])
        frozen_s = None if frames.known(frame) else frame_epoch_s
        turned = frames.to_eme2000(frame, middle_s, frozen_s)[0, :3, :3] @ delta_v_m_s
    return Manoeuvre(ignition, duration_s, "EME2000", tuple(turned.tolist()))
