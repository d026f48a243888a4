"""CCSDS Orbit Ephemeris Messages (CCSDS 502.0-B-3, section 5), as KVN or XML."""

import math
from collections import defaultdict

import numpy as np

from realcov.formats import ccsds, epochs, frames
from realcov.formats.ccsds import Block
from realcov.formats.ephemerides import headers, oem_parts, remarks, tables
from realcov.formats.ephemerides.assembly import add_ephemerides
from realcov.formats.ephemerides.oem_parts import Part
from realcov.formats.ephemerides.roles import Claims
from realcov.formats.ephemerides.tables import Covariances, Table
from realcov.formats.object_ids import identify
from realcov.formats.reading import Reading, at
from realcov.messages.ephemeris import Role

_USED = {
    *("OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "REF_FRAME", "REF_FRAME_EPOCH", "TIME_SYSTEM"),
    *("START_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME", "STOP_TIME", "COV_REF_FRAME"),
}
_UNUSED = {"INTERPOLATION", "INTERPOLATION_DEGREE"}


def recognises(text: str) -> bool:
    return ccsds.is_message(text, "oem")


def read(text: str, reading: Reading) -> None:
    for message in ccsds.messages(text, "oem"):
        with reading.record(message.place, message.text):
            _read_message(message, reading)


def _read_message(message: ccsds.Message, reading: Reading) -> None:
    header, parts = oem_parts.parsed(message, reading)
    objects: dict[str, list[tuple[Part, Table]]] = defaultdict(list)
    for part in parts:
        part.metadata.check_keywords(_USED, _UNUSED, reading)
        table = _table(part, header, reading, is_last=part is parts[-1])
        line, name = part.metadata.line_of("OBJECT_ID"), part.metadata.get("OBJECT_NAME")
        ids = (part.metadata.get("OBJECT_ID"), remarks.object_id_in(_comments(header, part)))
        objects[identify(reading, line, *ids, name=name)].append((part, table))
    for object_id, found in objects.items():
        name, claims = found[0][0].metadata.get("OBJECT_NAME"), _claims(header, found, reading)
        add_ephemerides(reading, object_id, name, [table for _, table in found], claims)


def _table(part: Part, header: Block, reading: Reading, is_last: bool) -> Table:
    about = part.metadata
    with at(about.line_of("CENTER_NAME")):
        frames.check_centre(about.required("CENTER_NAME"))
    system, frame = headers.time_system(about), about.required("REF_FRAME")
    remarks.check_agreement(_comments(header, part), frame, system, reading)
    if not part.states:
        raise reading.nothing_usable(about.line, "states")
    lines, labels, values = zip(*part.states, strict=True)
    with at(about.line_of("TIME_SYSTEM")):
        times_s = epochs.tai_s(labels, system)
    start_s = headers.time_s(about, "START_TIME", system, -math.inf)
    stop_s = headers.time_s(about, "STOP_TIME", system, math.inf)
    start_s, stop_s = sorted((start_s, stop_s))  # the other way round if it runs backwards
    said = _roles(part)
    table = Table(
        np.array(lines),
        times_s,
        np.array(values) * 1e3,
        headers.meant_frame(frame, header, about.line_of("REF_FRAME"), reading),
        about.line_of("REF_FRAME"),
        headers.frame_epoch_s(about, "REF_FRAME_EPOCH", frame, system),
        usable_s=(
            headers.time_s(about, "USEABLE_START_TIME", system, start_s),
            headers.time_s(about, "USEABLE_STOP_TIME", system, stop_s),
        ),
        role=said[0] if len(said) == 1 else None,
    )
    key = "USEABLE_STOP_TIME" if "USEABLE_STOP_TIME" in about else "STOP_TIME"
    if is_last and key in about:
        tables.check_whole(table, key, table.usable_s[1], about.line_of(key), reading)
    tables.note_span(table, table.usable_s, about.line_of(key), reading)
    return table._replace(covariances=_covariances(part, table, system, reading))


def _covariances(part: Part, table: Table, system: str, reading: Reading) -> Covariances | None:
    if not part.covariances:
        return None
    lines = [matrix.line for matrix in part.covariances]
    named = [matrix.frame for matrix in part.covariances]
    default = part.metadata.get("COV_REF_FRAME") or table.frame
    if any(named):
        reading.count(
            f"a covariance has no COV_REF_FRAME, unlike others, and is taken to be in {default}",
            [line for line, frame in zip(lines, named, strict=True) if not frame],
        )
    labels, triangles = [], []
    for matrix in part.covariances:
        with at(matrix.line):
            labels.append(epochs.label(matrix.epoch))
            triangles.append(matrix.triangle())
    with at(lines[0]):
        times_s = epochs.tai_s(labels, system)
    # The states' frame may have been read as another than it is spelt, and theirs with it.
    named = [table.frame if f == part.metadata.get("REF_FRAME") else f or default for f in named]
    matrices = tables.from_triangles(np.array(triangles)) * 1e6
    return Covariances.in_frame(named, lines, times_s, matrices, table.frame_epoch_s)


def _claims(header: Block, found: list[tuple[Part, Table]], reading: Reading) -> Claims:
    said, boundaries_s = headers.roles(header), []
    for part, table in found:
        if table.role is None:
            said += _roles(part)  # both, or neither
        system = headers.time_system(part.metadata)
        boundaries_s.append(remarks.boundary_s(_comments(header, part), system))
        boundaries_s += [
            float(table.times_s[states_before - 1])
            for states_before, comment in part.comments
            if 0 < states_before < len(table.times_s)
            and remarks.roles_in(comment.value)[-1:] == ["predicted"]
        ]
    boundary_s = next((time_s for time_s in boundaries_s if time_s is not None), None)
    return Claims(header.line, headers.created_s(header, reading), said, boundary_s)


def _comments(header: Block, part: Part) -> list[tuple[int, str]]:
    among_states = [(comment.line, comment.value) for _, comment in part.comments]
    return headers.comments(header, part.metadata) + among_states


def _roles(part: Part) -> list[Role]:
    """What a segment is called in its metadata, or above its first state."""
    above = [comment.value for states_before, comment in part.comments if not states_before]
    said = headers.roles(part.metadata) + [r for text in above for r in remarks.roles_in(text)]
    return list(dict.fromkeys(said))
