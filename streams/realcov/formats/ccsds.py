"""What the CCSDS orbit messages share: keywords, numbers, times, frames and identities."""

import calendar
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from realcov.arrays import Floats
from realcov.formats import table
from realcov.orbit import earth, time_scales
from realcov.orbit.ephemeris import check_covariances, ric_axes
from realcov.orbit.frames import for_states, mapped
from realcov.utc import DAY_S

Keywords = Iterable[tuple[str, str]]

RIC_NAMES = ("RTN", "RSW", "RIC", "UVW", "QSW")

_WITH_UNIT = re.compile(r"([^\[]*)\[(.*)\]")
_TIME = re.compile(r"(\d{4})-(?:(\d{3})|(\d\d-\d\d))T(\d\d:\d\d):(\d\d(?:\.\d*)?)Z?", re.ASCII)
_DESIGNATOR = re.compile(r"(\d{4})-?(\d{3})-?([A-Z]{1,3})")
_MAX_XML_DEPTH = 32  # a combined message has 7 levels
_MAX_SPAN_YEARS = 10
_SAME_AXES_S = 60.0  # in which the true equator moves a low orbit by a few millimetres
_PLACEHOLDERS = ("", "UNKNOWN", "N/A", "NONE", "TBD", "SATID", "0", "0000-000A")


def is_message(text: str, kind: str) -> bool:
    """Whether the text is KVN or XML of a kind, such as `oem`."""
    if is_xml(text):
        return re.search(rf"<(\w+:)?{kind}[\s>]", text) is not None
    return re.search(rf"(?im)^[ \t]*CCSDS_{kind}_VERS[ \t]*=", text[:10_000]) is not None


def is_xml(text: str) -> bool:
    return text.lstrip().startswith("<")


def kvn_messages(text: str, kind: str) -> Iterator[tuple[str, str]]:
    """The place and text of each."""
    starts = [match.start() for match in re.finditer(rf"(?im)^[ \t]*CCSDS_{kind}_VERS", text)]
    line = 1 + text.count("\n", 0, starts[0])
    for start, end in pairwise([*starts, len(text)]):
        yield f"line {line}", text[start:end]
        line += text.count("\n", start, end)


def kvn_keywords(text: str) -> Keywords:
    return [line.partition("=")[::2] for line in text.split("\n")]


def xml_messages(text: str, kind: str) -> list[Element]:
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise ValueError("XML entities are not allowed") from error
    except ParseError as error:
        raise ValueError(f"not valid XML: {error}") from error
    level = [root]
    for _ in range(_MAX_XML_DEPTH):
        level = [child for element in level for child in element]
    if level:
        raise ValueError(f"the XML is nested over {_MAX_XML_DEPTH} deep")
    return [element for element in root.iter() if _local_name(element) == kind]


def xml_keywords(message: Element) -> Keywords:
    return [(_local_name(element), _xml_value(element)) for element in message.iter()]


def required(values: Mapping[str, str], key: str) -> str:
    if key not in values:
        raise ValueError(f"{key} is missing")
    return values[key]


def number(key: str, text: str, unit: str) -> float:
    if match := _WITH_UNIT.fullmatch(text):
        text = match[1]
        if match[2].strip().lower() != unit.lower():
            raise ValueError(f"{key} is in {match[2]}, not {unit}")
    value = table.number(text)
    if math.isnan(value):
        raise ValueError(f"{key} is {text!r}, which is not a number")
    return value


def times_s(stamps: Sequence[str], scale: str) -> Floats:
    """TAI seconds. The seconds are added to their minute's start, so a 60th is a leap second."""
    minutes, days, seconds = [], [], []
    for stamp in stamps:
        match = _TIME.fullmatch(stamp.strip().upper())
        if not match or float(match[5]) >= 61 or not _is_day_of(int(match[1]), int(match[2] or 1)):
            raise ValueError(f"{stamp!r} is not a CCSDS time")
        minutes.append(f"{match[1]}-{match[3] or '01-01'}T{match[4]}")
        days.append(int(match[2] or 1) - 1)
        seconds.append(float(match[5]))
    labels = np.array(minutes, "datetime64[us]") + np.array(days, "timedelta64[D]")
    return time_scales.from_labels(labels, scale.strip().upper()) + np.array(
        seconds, dtype=np.float64
    )


def check_centre(centre: str) -> None:
    if centre.strip().upper() != "EARTH":
        raise ValueError(f"the centre is {centre}; only orbits about Earth are read")


def check_frame_epoch(frame: str, frame_epoch: str | None, scale: str, tai_s: Floats) -> None:
    """Tools differ on whether it freezes a frame of date, so it must make no difference."""
    if not (frame_epoch and frame.upper() in ("TOD", "TEME")):
        return
    if np.abs(tai_s - times_s([frame_epoch], scale)).max() > _SAME_AXES_S:
        raise ValueError(
            f"{frame} with a REF_FRAME_EPOCH may be frozen or of date; give it in EME2000, "
            "or remove that line if it is of date"
        )


def in_eme2000(frame: str, tai_s: Floats, states: Floats) -> Floats:
    if not np.ptp(tai_s) <= _MAX_SPAN_YEARS * 366 * DAY_S:
        raise ValueError(f"its times span over {_MAX_SPAN_YEARS} years")
    return (earth.to_eme2000(frame.upper(), tai_s) @ states[..., None])[..., 0]


def on_ric_axes(frame: str, tai_s: Floats, states: Floats, covariances: Floats) -> Floats:
    """Covariances that were given in `frame`, about these EME2000 states."""
    check_covariances(covariances)
    frame, axes = frame.upper(), ric_axes(states)
    if frame in RIC_NAMES:
        return covariances
    if frame == "TNW":
        along = states[:, 3:] / np.linalg.norm(states[:, 3:], axis=1, keepdims=True)
        tnw = np.stack((along, np.cross(axes[:, 2], along), axes[:, 2]), axis=1)
        return mapped(for_states(axes @ tnw.mT), covariances)
    return mapped(for_states(axes) @ earth.to_eme2000(frame, tai_s), covariances)


def object_id(written: str, name: str = "") -> str:
    """One spelling for each object. A placeholder would merge objects, so the name stands in."""
    text = written.strip()
    if text.upper() in _PLACEHOLDERS:
        text = name.strip()
    if match := _DESIGNATOR.fullmatch(text.upper()):
        return f"{match[1]}-{match[2]}{match[3]}"
    plain = re.sub(r"[^A-Za-z0-9._]+", "-", text).strip("-._")[:64]
    if not plain:
        raise ValueError("the object has no id")
    return str(int(plain)) if plain.isdecimal() else plain


def _is_day_of(year: int, day: int) -> bool:
    return 1 <= day <= 365 + calendar.isleap(year)


def _local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _xml_value(element: Element) -> str:
    unit = element.get("units")
    return f"{element.text or ''}[{unit}]" if unit else element.text or ""
