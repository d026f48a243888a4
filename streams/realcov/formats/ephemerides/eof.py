"""Earth Observation File orbits (`.EOF`), in which Copernicus publishes those of the Sentinels."""

import math
import re
from contextlib import suppress

import numpy as np

from realcov.formats import epochs, table, xml_tree
from realcov.formats.ccsds import Block, Entry
from realcov.formats.ephemerides import remarks, tables
from realcov.formats.ephemerides.assembly import add_ephemerides
from realcov.formats.ephemerides.roles import Claims
from realcov.formats.ephemerides.tables import Table
from realcov.formats.object_ids import identify
from realcov.formats.reading import Fault, Reading, at
from realcov.formats.xml_tree import Element
from realcov.messages.ephemeris import Role

_ROOT = re.compile(r"(?i)<(\w{1,40}:)?Earth_(Explorer|Observation)_File[\s>]")
_UNITS = {"X": "m", "Y": "m", "Z": "m", "VX": "m/s", "VY": "m/s", "VZ": "m/s"}
_ROLES: dict[str, Role] = dict.fromkeys(("POEORB", "MOEORB", "RESORB", "ORBRES"), "definitive")
_ROLES |= dict.fromkeys(("PREORB", "ORBPRE"), "predicted")
_SENTINEL = re.compile(r"S(\d[A-DP])_")
_ROUNDING_S = 1.0  # the validity period is in whole seconds


def recognises(text: str) -> bool:
    return xml_tree.is_xml(text) and _ROOT.search(text[:10_000]) is not None


def read(text: str, reading: Reading) -> None:
    with reading.record("line 1", text):
        tree, document = xml_tree.parse(text)
        lists = [element for element in tree.descendants() if element.tag == "LIST_OF_OSVS"]
        heads = [e for e in tree.descendants() if e.tag in ("FIXED_HEADER", "VARIABLE_HEADER")]
        header = Block(1, (_entry(element) for head in heads for element in head.descendants()))
        if len(lists) != 1:
            raise Fault(1, "it is not an orbit file: it needs one List_of_OSVs")
        found = _table(lists[0], header, document, reading)
        created_s = None
        with suppress(ValueError):
            created_s = None if found.role else _time_s(header, "CREATION_DATE")
        said = remarks.roles_in(header.get("FILE_DESCRIPTION"))
        name = _mission(header, reading.file_name)
        object_id = identify(reading, header.line_of("MISSION"), name)
        add_ephemerides(reading, object_id, name, [found], Claims(1, created_s, said))


def _entry(element: Element) -> Entry:
    unit = element.attributes.get("unit")
    return Entry(element.line, element.tag, f"{element.text}[{unit}]" if unit else element.text)


def _mission(header: Block, file_name: str) -> str:
    """Some files name only the mission, and leave its satellite's letter to the file's name."""
    mission = header.get("MISSION")
    satellite = _SENTINEL.match(header.get("FILE_NAME")) or _SENTINEL.match(file_name)
    if satellite and (not mission or mission.upper().startswith("SENTINEL")):
        return f"Sentinel-{satellite[1]}"
    return mission


def _time_s(header: Block, key: str) -> float:
    """A time such as `UTC=2026-03-01T00:00:00`. All zeros or all nines stand for no limit."""
    system, _, stamp = header.required(key).partition("=")
    if stamp.startswith(("0000", "9999")):
        return math.inf if stamp[0] == "9" else -math.inf
    with at(header.line_of(key)):
        return epochs.time_s(stamp, system)


def _table(listed: Element, header: Block, document: bytes, reading: Reading) -> Table:
    with at(header.line_of("TIME_REFERENCE")):
        system = epochs.time_system(header.get("TIME_REFERENCE", "UTC"))
    lines, labels, values = [], [], []
    for vector in listed.children:
        block = Block(vector.line, map(_entry, vector.children))
        try:
            label = epochs.label(block.required(system).upper().removeprefix(f"{system}="))
            values.append([block.number(key, unit) for key, unit in _UNITS.items()])
            quality = block.get("QUALITY").upper()
        except ValueError as error:
            reading.bad_line(vector.line, vector.source(document), str(error))
            continue
        lines.append(vector.line)
        labels.append(label)
        if quality.strip("0") not in ("", "NOMINAL"):
            reading.count(f"a state is flagged {quality:.40}, and is kept", [vector.line])
    if not lines:
        raise reading.nothing_usable(listed.line, "state vectors")
    if (stated := table.number(listed.attributes.get("count", ""))) > len(listed.children):
        raise Fault(listed.line, f"it lists {len(listed.children):,} of its {stated:,.0f} states")
    if "REF_FRAME" not in header:
        reading.note("no Ref_Frame is given, so it is EARTH_FIXED", listed.line)
    frame = header.get("REF_FRAME", "EARTH_FIXED")
    remarks.check_agreement((), frame, system, reading)
    with at(lines[0]):
        times_s = epochs.tai_s(labels, system)
    role = _ROLES.get(header.get("FILE_TYPE").upper()[-6:])
    found = Table(
        np.array(lines), times_s, np.array(values), frame, header.line_of("REF_FRAME"), role=role
    )
    if "VALIDITY_START" not in header or "VALIDITY_STOP" not in header:
        return found
    first_s, last_s = _time_s(header, "VALIDITY_START"), _time_s(header, "VALIDITY_STOP")
    tables.note_span(found, (first_s, last_s), header.line_of("VALIDITY_STOP"), reading)
    return found._replace(usable_s=(first_s - _ROUNDING_S, last_s + _ROUNDING_S))
