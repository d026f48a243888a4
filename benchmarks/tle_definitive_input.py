"""Give the TLE step real definitive arcs as each would have come, and follow its verdict.

python benchmarks/tle_definitive_input.py HISTORY OBJECT_ID ARC_FILE ...
"""

import sys
from pathlib import Path

from realcov.formats.files import read_feed
from realcov.messages.alert import Alert
from realcov.messages.assessment import Assessment
from realcov.orbit.ephemeris import span_s
from realcov.orbit.time_scales import to_tai_s
from realcov.settings import Settings
from realcov.tracking.tle import scoring
from realcov.tracking.tle.step import step


def main(history: Path, object_id: str, files: list[Path]) -> None:
    arcs = sorted((orbit.segments for orbit in read_feed(files).orbits), key=span_s)
    track, settings, last = None, Settings(), None
    for event in read_feed([history]).element_sets:
        if event.object_id != object_id:
            continue
        while track and arcs and span_s(arcs[0])[1] < to_tai_s(event.elements.epoch):
            track = scoring.with_definitive(track, arcs.pop(0), settings)
        track, outputs, *_ = step(track, event, settings)
        for output in outputs:
            if isinstance(output, Alert):
                print(f"{output.epoch:%F} alert {output.status}, {output.severity}")
            elif isinstance(output, Assessment) and last != (
                output.reference,
                output.realism.verdict,
            ):
                last, held = (output.reference, output.realism.verdict), output.realism.containment
                within = f", {held.within_3_percent:.1f}% within 3" if held else ""
                scales = output.tle.shared_error_scales
                print(f"{output.epoch:%F} {last[1]} against {last[0]}{within}, scales {scales}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], [*map(Path, sys.argv[3:])])
