"""Each of our parsers on damaged files, for so many seconds by the clock each.

    PYTHONPATH=tests python benchmarks/fuzz_parsers.py ../shared 600 [PARSER ...]

A file is kept in `fuzz-finds/` if it gives a traceback or a library's own words, takes over 3 s of
CPU, or yields a message that a worker would refuse.
"""

import gzip
import random
import sys
import tempfile
import time
import traceback
from pathlib import Path

import fuzz
import specimens

DATA, SECONDS = Path(sys.argv[1], "data"), float(sys.argv[2])
REAL = {
    "tle": "formats/tle/*",
    "omm": "formats/omm/*",
    "opm": "formats/opm/*",
    "oem": "formats/oem/[bno]*",
    "ocm": "conjunctions/ocm/*",
    "sp3": "definitive/[jlt]*/*.sp3.gz",
    "celestrak": "space-weather/[ac]*/*",
    "swpc": "space-weather/swpc/*",
}


def seeds(parser):
    yield from specimens.by_parser().get(parser, ())
    for path in filter(Path.is_file, sorted(DATA.glob(REAL.get(parser, "none")))):
        data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        lines = data.splitlines(keepends=True)
        yield data if len(data) < 20_000 else b"".join(lines[:40] + lines[-20:])


def run(parser, path):
    chance, files, finds = random.Random(SECONDS), list(seeds(parser)), set()
    tried = read = 0
    start_s, start_cpu_s = time.monotonic(), time.process_time()
    while time.monotonic() < start_s + SECONDS:
        path.write_bytes(data := fuzz.damaged(chance.choice(files), chance))
        tried, before_s = tried + 1, time.process_time()
        try:
            read += fuzz.check(parser, path)
            find, words = "slow" if time.process_time() - before_s > 3 and tried > 20 else None, ""
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            find, words = f"{type(error).__name__} at {frame.name}:{frame.lineno}", str(error)
            find += words[:20] * isinstance(error, AssertionError)
        if find and find not in finds:
            finds.add(find)
            Path("fuzz-finds").mkdir(exist_ok=True)
            Path(f"fuzz-finds/{parser}-{tried}").write_bytes(data)
            print(f"  {parser}-{tried}: {find}: {words!r:.200}", flush=True)
    spent = f"{time.monotonic() - start_s:.0f} s, {time.process_time() - start_cpu_s:.0f} s of CPU"
    print(f"{parser}: {spent}, {tried:,} files, {read:,} read in part, {len(finds)} finds")
    return len(finds)


with tempfile.TemporaryDirectory() as scratch:
    parsers = sys.argv[3:] or specimens.by_parser() | REAL
    sys.exit(sum(run(parser, Path(scratch, "file")) for parser in parsers) > 0)
