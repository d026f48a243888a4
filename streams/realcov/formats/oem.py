"""CCSDS Orbit Ephemeris Messages, as KVN or XML."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Literal

import ccsds_ndm
import numpy as np

from realcov.arrays import Floats
from realcov.formats import ccsds
from realcov.formats.orbits import BadLines, Reading
from realcov.messages.common import MAX_NAME
from realcov.messages.ephemeris import Role
from realcov.orbit import ephemeris
from realcov.orbit.ephemeris import Segment, Segments
from realcov.orbit.ephemeris_parts import Ephemeris
from realcov.orbit.frames import for_states, mapped
from realcov.orbit.time_scales import utc_labels

# Covariance grows as up to the fourth power of age, so a straight line is true only over so long.
_MAX_COVARIANCE_STEP_S = 3600.0
_SAME_TIME_S = 1e-3
_SAID_ROLE = re.compile(r"COMMENT.*?(predict|definitive)", re.IGNORECASE)
_DATED = re.compile(r"\d{4}-[\d-]{3,5}T")
_NUMBER = r" [+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:E[+-]?\d+)?"
_STATE = re.compile(rf"[\d-]+T[\d:.]+Z?(?:{_NUMBER}){{6}}(?:(?:{_NUMBER}){{3}})?")


def recognises(text: str) -> bool:
    return ccsds.is_message(text, "oem")


def read(text: str) -> Reading:
    """It is a prediction if its header says so, or if it was made before its last epoch."""
    bad = BadLines(text)
    message = _parsed(text if ccsds.is_xml(text) else _tidied(text, bad))
    parts = message.segments
    ids = {ccsds.object_id(p.metadata.object_id, p.metadata.object_name) for p in parts}
    if len(ids) != 1:
        raise ValueError(f"an OEM is about one object, but this names {len(ids)}")
    segments: Segments = ()
    notes = set()
    for part in parts:
        table = _table(part)
        if table.covariances_ric is None and part.data.covariance_matrix_epochs:
            notes.add("covariances are ignored where they do not span a segment at least hourly")
        segments += ephemeris.within(ephemeris.unbroken(table), *_useable_s(part.metadata))
    if not segments:
        raise ValueError("no state lies between the start and stop times")
    created_s = ccsds.times_s([message.header.creation_date], "UTC")[0]
    last_s = ephemeris.span_s(segments)[1]
    if (
        not text.endswith("\n")
        and not ccsds.is_xml(text)
        and last_s < _useable_s(parts[-1].metadata)[1] - 1
    ):
        raise ValueError("the file is cut short, within a line and before its stop time")
    said = _SAID_ROLE.search(re.split("(?i)META_START|metadata>", text[:10_000])[0])
    predicted = created_s < last_s - 1 or (said is not None and said[1].lower() == "predict")
    role: Role = "predicted" if predicted else "definitive"
    orbit = Ephemeris(ids.pop(), parts[0].metadata.object_name[:MAX_NAME], role, segments)
    return Reading([orbit], parts[0].metadata.ref_frame.upper(), tuple(notes), bad)


def write(
    orbit: Ephemeris, created: datetime, comments: Sequence[str], form: Literal["kvn", "xml"]
) -> str:
    """Version 2.0, in EME2000 and UTC, with a covariance for each state that has one."""
    header = ccsds_ndm.OdmHeader(
        f"{created:%Y-%m-%dT%H:%M:%S}", "REALCOV", comment=[_plain(line) for line in comments]
    )
    message = ccsds_ndm.Oem(header, [_written(orbit, segment) for segment in orbit.segments])
    message.version = "2.0"
    return str(message.to_str(form))


def _tidied(text: str, bad: BadLines) -> str:
    """KVN as the parser takes it. What is left out leaves a blank line, to keep the numbering."""
    lines, filled = [], -1
    for number, written in enumerate(text.split("\n"), 1):
        line = " ".join(written.upper().split())
        if line.startswith("COMMENT"):
            line = ""
        elif line.startswith("OBJECT_"):
            line = "=".join((line.partition("=")[0], written.partition("=")[2].rstrip()))
        if _DATED.match(line) and not _STATE.fullmatch(line):
            bad.add(number, written, "a state is a time and 6 or 9 numbers")
            line = ""
        lines.append(line)
        if line == "COVARIANCE_STOP":  # which may not follow a blank line
            lines[-1], lines[filled + 1] = "", line
        filled = len(lines) - 1 if line else filled
    return "\n".join(lines)


def _parsed(text: str) -> ccsds_ndm.Oem:
    is_xml = ccsds.is_xml(text)
    if is_xml and len(ccsds.xml_messages(text, "oem")) != 1:
        raise ValueError("the file must hold one OEM")
    try:
        return ccsds_ndm.Oem.from_str(text.lstrip() if is_xml else text, "xml" if is_xml else "kvn")
    except (ccsds_ndm.NdmError, ValueError) as error:
        raise ValueError(f"not a valid OEM: {' '.join(str(error).split())[:300]}") from error


def _table(part: ccsds_ndm.OemSegment) -> Segment:
    about, data = part.metadata, part.data
    ccsds.check_centre(about.center_name)
    times_s = ccsds.times_s(data.state_vector_epochs, about.time_system)
    ccsds.check_frame_epoch(about.ref_frame, about.ref_frame_epoch, about.time_system, times_s)
    states = ccsds.in_eme2000(about.ref_frame, times_s, data.state_vector_numpy[:, :6] * 1e3)
    ephemeris.check_states(states)
    table = Segment(times_s, states)
    return Segment(times_s, states, _covariances_ric(part, table))


def _covariances_ric(part: ccsds_ndm.OemSegment, table: Segment) -> Floats | None:
    if not part.data.covariance_matrix_epochs:
        return None
    known_s = ccsds.times_s(part.data.covariance_matrix_epochs, part.metadata.time_system)
    if (np.diff(known_s) <= 0).any():
        raise ValueError("the epochs of the covariances do not rise")
    covariances: Floats = part.data.covariance_matrix_numpy * 1e6
    ephemeris.check_covariances(covariances)
    states = ephemeris.states_at(ephemeris.unbroken(table), known_s)
    usable = ~np.isnan(states[:, 0])
    known_s, states, covariances = known_s[usable], states[usable], covariances[usable]
    if not (
        len(known_s)
        and known_s[0] < table.times_s[0] + _SAME_TIME_S
        and known_s[-1] > table.times_s[-1] - _SAME_TIME_S
        and (np.diff(known_s) <= _MAX_COVARIANCE_STEP_S).all()
    ):
        return None
    named = [
        matrix.cov_ref_frame or part.metadata.ref_frame for matrix in part.data.covariance_matrix
    ]
    frames = np.array(named)[usable]
    for frame in set(frames.tolist()):
        rows = frames == frame
        covariances[rows] = ccsds.on_ric_axes(frame, known_s[rows], states[rows], covariances[rows])
    return ephemeris.blend(known_s, covariances, table.times_s)


def _useable_s(about: ccsds_ndm.OemMetadata) -> tuple[float, float]:
    stamps = (
        about.useable_start_time or about.start_time,
        about.useable_stop_time or about.stop_time,
    )
    first_s, last_s = ccsds.times_s(stamps, about.time_system)
    return first_s - _SAME_TIME_S, last_s + _SAME_TIME_S


def _written(orbit: Ephemeris, segment: Segment) -> ccsds_ndm.OemSegment:
    stamps = _utc_stamps(segment.times_s)
    about = ccsds_ndm.OemMetadata(
        _plain(orbit.name) or orbit.object_id,
        orbit.object_id,
        stamps[0],
        stamps[-1],
        center_name="EARTH",
        ref_frame="EME2000",
        time_system="UTC",
        interpolation="LAGRANGE",
        interpolation_degree=max(min(7, len(stamps) - 1), 1),
    )
    if segment.covariances_ric is None:
        return ccsds_ndm.OemSegment(
            about, ccsds_ndm.OemData.from_numpy(stamps, segment.states / 1e3)
        )
    to_eme2000 = for_states(ephemeris.ric_axes(segment.states).mT)
    covariances_km = mapped(to_eme2000, segment.covariances_ric) / 1e6
    data = ccsds_ndm.OemData.from_numpy(
        stamps, segment.states / 1e3, stamps, covariances_km, ["EME2000"] * len(stamps)
    )
    return ccsds_ndm.OemSegment(about, data)


def _utc_stamps(tai_s: Floats) -> list[str]:
    labels = utc_labels(tai_s)
    stamps: list[str] = np.datetime_as_string(labels).tolist()
    for row in np.flatnonzero(labels == utc_labels(tai_s + 1)):  # within a leap second
        before = str(labels[row] - np.timedelta64(1, "s"))
        stamps[row] = f"{before[:17]}60{before[19:]}"
    return stamps


def _plain(text: str) -> str:
    """One line of printable ASCII, so that a name cannot become a keyword."""
    return re.sub(r"[^ -~]+", " ", text).strip()[:200]
