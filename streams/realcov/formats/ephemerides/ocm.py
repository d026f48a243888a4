"""CCSDS Orbit Comprehensive Messages (CCSDS 502.0-B-3, section 6), as KVN or XML.

The Cartesian trajectories and covariances are read. A message with a single state is a solution.
"""

import math
import re

import numpy as np

from realcov.formats import ccsds, frames, solutions
from realcov.formats.ccsds import Block
from realcov.formats.ephemerides import headers, ocm_sections, remarks, tables
from realcov.formats.ephemerides.assembly import add_ephemerides
from realcov.formats.ephemerides.ocm_sections import Clock, Section
from realcov.formats.ephemerides.roles import Claims
from realcov.formats.ephemerides.tables import Covariances, Table
from realcov.formats.object_ids import identify
from realcov.formats.reading import Fault, Reading, at
from realcov.messages.ephemeris import Role

_ROLES: dict[str, Role] = {"PREDICTED": "predicted", "DETERMINED": "definitive"}
_ROLES |= {"DETERMINED_OD": "definitive", "TELEMETRY": "definitive", "DEFINITIVE": "definitive"}
_US_CATALOGUE = re.compile("[CJ]SPOC|SATCAT|NORAD|SPACE.?TRACK|TRACSS|1[89] ?S|^US")
_NOT_FLOWN = ("CANDIDATE", "HYPOTHETICAL", "SIMULATED")
_SPACECRAFT = {
    "WET_MASS": "kg",
    "DRAG_CONST_AREA": "m**2",
    "DRAG_COEFF_NOM": "n/a",
    "SRP_CONST_AREA": "m**2",
    "SOLAR_RAD_COEFF": "n/a",
}


def recognises(text: str) -> bool:
    return ccsds.is_message(text, "ocm")


def read(text: str, reading: Reading) -> None:
    for message in ccsds.messages(text, "ocm"):
        with reading.record(message.place, message.text):
            _read_message(message, reading)


def _read_message(message: ccsds.Message, reading: Reading) -> None:
    sections = ocm_sections.parsed(message, reading)
    if not (sections["META"] and sections["TRAJ"]):
        raise Fault(message.line, "it has no metadata or no trajectory (TRAJ) block")
    header, about = sections["HEADER"][0].block, sections["META"][0].block
    clock, name = Clock(about), about.get("OBJECT_NAME")
    ids = (about.get("OBJECT_DESIGNATOR"), about.get("INTERNATIONAL_DESIGNATOR"))
    if not _US_CATALOGUE.search(about.get("CATALOG_NAME", "CSPOC").upper()):
        ids = ids[::-1]  # another catalogue's number could be taken for a different object's
    object_id = identify(reading, about.line, *ids, name=name)
    found = [_table(s, header, about, clock, reading) for s in _flown(sections["TRAJ"], reading)]
    given = [c for section in sections["COV"] if (c := _covariances(section, clock, reading))]
    if len(found) == 1 and len(found[0].lines) == 1:
        _add_solution(reading, object_id, name, found[0], given, sections)
        return
    # A cut between two blocks leaves no other sign. But the stop may be that of an unread block.
    if "STOP_TIME" in about and not sections["MAN"] and len(found) == len(sections["TRAJ"]):
        last = max(found, key=lambda table: table.times_s.max())
        stop_s = clock.time_s(about, "STOP_TIME", math.inf)
        tables.check_whole(last, "STOP_TIME", stop_s, about.line_of("STOP_TIME"), reading)
    for covariances in given:
        found = _with_covariances(found, covariances)
    comments = headers.comments(header, about, *(section.block for section in sections["TRAJ"]))
    # A basis is a keyword, and holds whatever the creation date suggests.
    created_s = None if all(t.role for t in found) else headers.created_s(header, reading)
    boundary_s = remarks.boundary_s(comments, clock.system)
    claims = Claims(message.line, created_s, headers.roles(header, about), boundary_s)
    add_ephemerides(reading, object_id, name, found, claims)


def _flown(sections: list[Section], reading: Reading) -> list[Section]:
    """The Cartesian trajectories, without those that are only alternatives to another."""
    cartesian = [s for s in sections if s.size("TRAJ_TYPE")]
    if not cartesian:
        sections[0].refuse_type("TRAJ_TYPE")
    flown = [s for s in cartesian if s.block.get("TRAJ_BASIS").upper() not in _NOT_FLOWN]
    for section in sections:
        kind, basis = (section.block.get(key) for key in ("TRAJ_TYPE", "TRAJ_BASIS"))
        if section not in (flown or cartesian):
            lines = [entry.line for entry in section.data]
            reading.count(f"a state is left out, being {basis:.20} {kind:.20}", lines)
        elif not flown:
            reading.note(f"its trajectory is {basis:.20}", section.block.line_of("TRAJ_BASIS"))
    return flown or cartesian


def _table(section: Section, header: Block, about: Block, clock: Clock, reading: Reading) -> Table:
    block, size = section.block, section.size("TRAJ_TYPE")
    with at(block.line_of("CENTER_NAME")):
        frames.check_centre(block.get("CENTER_NAME", "EARTH"))
    frame, frame_line = block.get("TRAJ_REF_FRAME", "ICRF3"), block.line_of("TRAJ_REF_FRAME")
    remarks.check_agreement(headers.comments(header, about, block), frame, clock.system, reading)
    lines, times_s, values = section.rows(size, clock, reading)
    said = headers.roles(block)
    role = _ROLES.get(block.get("TRAJ_BASIS").upper(), said[0] if len(said) == 1 else None)
    table = Table(
        np.array(lines),
        times_s,
        (values * section.metres("TRAJ_UNITS", size))[:, :6],
        headers.meant_frame(frame, header, frame_line, reading),
        frame_line,
        clock.frame_epoch_s(block, "TRAJ_FRAME_EPOCH", frame),
        usable_s=(
            clock.time_s(block, "USEABLE_START_TIME", -math.inf),
            clock.time_s(block, "USEABLE_STOP_TIME", math.inf),
        ),
        role=role,
    )
    tables.note_span(table, table.usable_s, block.line_of("USEABLE_STOP_TIME"), reading)
    return table


def _covariances(section: Section, clock: Clock, reading: Reading) -> Covariances | None:
    block, size = section.block, section.size("COV_TYPE")
    if not size:
        what = f"a covariance is left out, being {block.get('COV_TYPE'):.20} and not Cartesian"
        reading.count(what, [entry.line for entry in section.data])
        return None
    ordering = block.get("COV_ORDERING", "LTM").upper()
    if ordering not in ("LTM", "UTM", "FULL", "LTMWCC", "UTMWCC"):
        raise Fault(block.line_of("COV_ORDERING"), f"COV_ORDERING {ordering:.20} is not known")
    is_triangle = ordering in ("LTM", "UTM")
    count = size * (size + 1) // 2 if is_triangle else size**2
    lines, times_s, values = section.rows(count, clock, reading)
    if not is_triangle:  # the other triangle repeats this one, or holds correlations
        rows, columns = (np.triu_indices if ordering == "UTMWCC" else np.tril_indices)(size)
        values = values[:, rows * size + columns]
    metres = np.pad(section.metres("COV_UNITS", size), (0, 3))[:6]
    matrices = tables.from_triangles(values, ordering[0] != "U") * np.outer(metres, metres)
    frame = block.get("COV_REF_FRAME", "TNW_INERTIAL")
    frame_epoch_s = clock.frame_epoch_s(block, "COV_FRAME_EPOCH", frame)
    return Covariances.in_frame(frame, lines, times_s, matrices, frame_epoch_s)


def _with_covariances(found: list[Table], covariances: Covariances) -> list[Table]:
    """Covariances stand apart from trajectories, and go to the first free one of the same span."""

    def misfit_s(table: Table) -> tuple[float, bool]:
        ends_s = table.times_s[[0, -1]] - covariances.times_s[[0, -1]]
        return float(np.abs(ends_s).sum()), table.covariances is not None

    owner = min(found, key=misfit_s)
    if owner.covariances is not None:
        covariances = Covariances.joined([owner.covariances, covariances])
    return [t._replace(covariances=covariances) if t is owner else t for t in found]


def _add_solution(
    reading: Reading,
    object_id: str,
    name: str,
    table: Table,
    given: list[Covariances],
    sections: dict[str, list[Section]],
) -> None:
    if sections["MAN"]:
        cause = "a single state with manoeuvres is not read; give it as an OPM, or as a trajectory"
        raise Fault(sections["MAN"][0].block.line, cause)
    if table.values.shape[1] < 6:
        raise Fault(table.lines[0], "a single state needs a velocity")
    with at(table.frame_line):
        states = frames.in_eme2000(table.frame, table.times_s, table.values, table.frame_epoch_s)
    pool = Covariances.joined(given)
    at_epoch = np.abs(pool.times_s - table.times_s[0]) < 1e-3
    reading.count("a covariance has no state at its epoch, and is left out", pool.lines[~at_epoch])
    covariance = pool.rows(np.flatnonzero(at_epoch)[-1:]) if at_epoch.any() else None
    physical = sections["PHYS"][0].block if sections["PHYS"] else Block(table.frame_line)
    craft = solutions.spacecraft(physical, _SPACECRAFT, reading)
    with at(table.lines[0]):
        solutions.add(reading, object_id, name, table.times_s, states, covariance, craft)
    reading.frames.append(table.frame.upper())
