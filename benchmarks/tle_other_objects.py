"""Cut the real histories of objects outside the benchmark into a folder for the scorer.

    python benchmarks/tle_other_objects.py ../shared/data/tle FOLDER

Each piece becomes an object of its own. The last piece of a history ends at its last set, so the
weeks before a re-entry are included.
"""

import sys
from datetime import timedelta
from pathlib import Path

from sgp4.exporter import export_tle

from realcov.formats.files import read_feed
from realcov.messages.elements import MeanElements
from realcov.orbit.sgp4_states import satrec

PIECE = timedelta(days=460)
MIN_SETS = 200
DISTINCT = timedelta(minutes=1)  # the scorer tells sets apart by their epochs


def pieces(path: Path) -> list[list[MeanElements]]:
    history = [message.elements for message in read_feed([path]).element_sets]
    cut: dict[int, list[MeanElements]] = {}
    for elements, following in zip(history, [*history[1:], None], strict=True):
        if following is None or following.epoch - elements.epoch > DISTINCT:
            cut.setdefault((history[-1].epoch - elements.epoch) // PIECE, []).append(elements)
    return [piece for piece in cut.values() if len(piece) >= MIN_SETS]


def main(data: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["object_id,behaviour,regime"]
    for path in sorted((data / "raw").iterdir()):
        source = path.name.split("_")[0]
        if (data / "benchmark" / f"{source}.tle").exists():
            continue
        for piece in pieces(path):
            object_id, lines = str(90_000 + len(rows)), []
            for elements in piece:
                record = satrec(elements)
                record.satnum_str = object_id
                lines += export_tle(record)
            (folder / f"{object_id}.tle").write_text("\n".join(lines) + "\n")
            rows.append(f"{object_id},from {source},{piece[0].regime}")
    (folder / "objects.csv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
