"""What a file's comments and name say, in words, of its role, frame, time system and object."""

import re
from collections.abc import Iterable
from contextlib import suppress

from realcov.formats import epochs, frames
from realcov.formats.object_ids import screening_fields
from realcov.formats.reading import Fault, Reading
from realcov.messages.ephemeris import Role

Comments = Iterable[tuple[int, str]]  # each with its line

_PREDICTED = r"(?:pred|predict(?:s|ed|ions?|ive)?|forecast(?:ed)?|preorb|orbpre)"
_DEFINITIVE = r"(?:definitive|reconstruct(?:ed|ion)|restituted|(?:poe|moe|res)orb)"
_ROLE = rf"\b(?:({_PREDICTED})|{_DEFINITIVE})\b"
# "No predicted data" and "from the definitive orbit" do not give a role, nor does "predicted flux".
_ASIDE = re.compile(
    r"\b(?:no|not|non|never|without|exclud\w+|from|based on|using|uses|for|against|with|replaces"
    r"|supersedes)(?: (?:a|an|any|the|its|our|last|latest|contains?|includes?|including)){0,3}"
    rf" {_ROLE}"
    rf"|{_ROLE}(?: (?:data|points|states))? (?:none|no|false|removed|excluded|is not|are not)\b"
    rf"|{_ROLE} (?:space|solar|weather|flux|f10|eop|earth orientation|drag|density|attitude|mass"
    r"|od|solution|state|epoch|burns?|mane\w+|mano\w+|re ?entry|decay)\b"
)
_TIME = r"(\d{4}-[\d-]{3,5}[T ]\d\d:\d\d:\d\d(?:\.\d+)?)"
_FILLER = r"(?:[\s_:=]+(?:data|part|span|orbit|ephemeris|states|time|epoch|at|on)){0,3}[\s_:=]+"
_BOUNDARY = re.compile(
    rf"(?i)(?:{_PREDICTED}{_FILLER}(?:starts?|begins?|from|after)"
    rf"|{_DEFINITIVE}{_FILLER}(?:ends?|stops?|until|through|up to|to)"
    rf"|start of (?:the )?{_PREDICTED}|end of (?:the )?{_DEFINITIVE}){_FILLER}{_TIME}"
)
_GIVEN_IN = r"(?: (?:are|is))?(?: (?:given|expressed))? in(?: the)?"
_FRAME = re.compile(
    r"(?i)(?:the )?(?:(?:(?:reference|ref|coordinate)[ _])?frame|coordinate[ _]?system)"
    r"(?: is| ?[:=])? ?([\w-]+)"
    r"|(?:all |the )?(?:states|state vectors|positions|coordinates|ephemeris|data)"
    rf"{_GIVEN_IN} ([\w-]+)"
)
_TIME_SYSTEM = re.compile(
    r"(?i)(?:the )?time[ _]?(?:system|scale)(?: is| ?[:=])? ?(\w+)"
    rf"|(?:all |the )?(?:times|epochs|time tags)(?: are|{_GIVEN_IN}){{1,2}} (\w+)"
)
_OBJECT_ID = re.compile(
    r"(?i)(?:satellite|object|norad|ssc|catalog(?:ue)?|cospar)(?:[ _]cat)?[ _]?(?:id|number|no)"
    r"(?: is| ?[:=#])? ?([\w-]*\d[\w-]*)"
)
_NEARLY = {"GCRF": "EME2000", "TIRS": "ITRF"}  # as loosely as a comment may name them
_LONGEST = 500


def roles_in(text: str) -> list[Role]:
    """The roles that a comment or a file's name affirms, in its own order."""
    words = _ASIDE.sub(";", " ".join(re.findall(r"[a-z]+|[,;.]", text[:_LONGEST].lower())))
    found = re.finditer(_ROLE, words)
    return list(dict.fromkeys("predicted" if role[1] else "definitive" for role in found))


def boundary_s(comments: Comments, system: str) -> float | None:
    """The time at which a comment says that the prediction starts."""
    for _, comment in comments:
        if found := _BOUNDARY.search(comment[:_LONGEST]):
            with suppress(ValueError):
                return epochs.time_s(found[1], system)
    return None


def frame_in(comments: Comments) -> tuple[int, str] | None:
    """The line and the name, if a comment starts by saying which frame the states are in."""
    named = ((line, _named(_FRAME, comment)) for line, comment in comments)
    return next(((line, name) for line, name in named if frames.known(name)), None)


def time_system_in(comments: Comments) -> tuple[int, str] | None:
    for line, comment in comments:
        with suppress(ValueError):
            return line, epochs.time_system(_named(_TIME_SYSTEM, comment))
    return None


def object_id_in(comments: Comments) -> str:
    """The id that a comment starts by giving, or nothing."""
    return next(filter(None, (_named(_OBJECT_ID, comment) for _, comment in comments)), "")


def frame_in_name(file_name: str) -> str | None:
    """A name that is also a plain word, like `mod` or `fixed`, counts only in capitals."""
    words = re.findall(r"[A-Za-z0-9]+", file_name)
    plain = (word for word in words if word.isupper() or word.lower() in ("teme", "itrf", "ecef"))
    return next((w for w in plain if frames.known(w) and not re.match(r"IG[SBC]|FIX", w)), None)


def check_agreement(comments: Comments, frame: str, system: str, reading: Reading) -> None:
    """Refuse a file whose comments contradict its header, or whose name clearly does.

    A frame elsewhere in a name could be that of its covariance or its source, and gets a note.
    """
    comments = list(comments)
    if (said := frame_in(comments)) and _differ(said[1], frame):
        raise Fault(said[0], f"a comment gives the frame as {said[1]}, but the header as {frame}")
    if (said := time_system_in(comments)) and said[1] != epochs.time_system(system):
        cause = f"a comment gives the time system as {said[1]}, but the header as {system}"
        raise Fault(said[0], cause)
    fields = screening_fields(reading.file_name)
    if fields and fields.is_certain and _differ(fields.frame, frame):
        raise ValueError(
            f"the file's name gives the frame as {fields.frame}, but its header as {frame}"
        )
    if (named := frame_in_name(reading.file_name)) and _differ(named, frame):
        reading.note(f"the file's name says {named}, but its header's frame, {frame}, is taken")


def _named(pattern: re.Pattern[str], comment: str) -> str:
    found = pattern.match(" ".join(comment[:_LONGEST].split()))
    return found[found.lastindex or 0] if found else ""


def _differ(frame: str, other: str) -> bool:
    names = {_NEARLY.get(name, name) for name in map(frames.known, (frame, other)) if name}
    return len(names) > 1
