"""The keywords that the CCSDS orbit messages share: their times, frames and comments."""

from contextlib import suppress

from realcov.formats import epochs, frames
from realcov.formats.ccsds import Block
from realcov.formats.ephemerides import remarks
from realcov.formats.reading import Reading, at
from realcov.messages.ephemeris import Role


def comments(*blocks: Block) -> list[tuple[int, str]]:
    return [(comment.line, comment.value) for block in blocks for comment in block.comments]


def roles(*blocks: Block) -> list[Role]:
    """The roles that the blocks' comments affirm."""
    said = (role for _, text in comments(*blocks) for role in remarks.roles_in(text))
    return list(dict.fromkeys(said))


def time_system(block: Block, default: str = "") -> str:
    with at(block.line_of("TIME_SYSTEM")):
        return epochs.time_system(
            block.get("TIME_SYSTEM", default) or block.required("TIME_SYSTEM")
        )


def time_s(block: Block, key: str, system: str, default_s: float | None = None) -> float:
    """The TAI seconds of a keyword, which is required unless it has a default."""
    if default_s is not None and key not in block:
        return default_s
    with at(block.line_of(key)):
        return epochs.time_s(block.required(key), system)


def created_s(header: Block, reading: Reading) -> float | None:
    """When the message was made. It serves only to tell the role, so a bad one is no fault."""
    with suppress(ValueError):
        stamp = header.get("CREATION_DATE")
        return epochs.time_s(stamp if ":" in stamp else f"{stamp}T00:00:00", "UTC")
    if not reading.options.role:
        what = "CREATION_DATE is missing or is not a time, so it is predicted unless it says not"
        reading.note(what, header.line_of("CREATION_DATE"))
    return None


def frame_epoch_s(block: Block, key: str, frame: str, system: str) -> float | None:
    """The epoch of a frame whose axes depend on one. Beside any other frame it is not read."""
    return time_s(block, key, system) if key in block and frames.depends_on_epoch(frame) else None


def meant_frame(frame: str, header: Block, line: int, reading: Reading) -> str:
    """The standard's TDR leaves out polar motion, but GMAT gives that name to its ITRF."""
    if frame.upper() != "TDR":
        return frame
    with suppress(ValueError):
        if "GMAT" in header.get("ORIGINATOR").upper():
            return "ITRF"
    reading.note(
        "TDR is read without polar motion, as the standard has it. If GMAT wrote the file, "
        "change TDR to ITRF, or a low orbit is up to 20 m off",
        line,
    )
    return frame
