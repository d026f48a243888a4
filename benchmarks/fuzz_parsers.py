"""Each of our parsers on damaged files, for so many seconds of CPU each.

    PYTHONPATH=tests python benchmarks/fuzz_parsers.py ../shared 600 [PARSER ...]

A file that gives a traceback, takes over 3 s, or yields a message that a worker would refuse
is kept in `fuzz-finds/`.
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
    "oem": "formats/oem/*",
    "sp3": "definitive/[jlt]*/*.sp3.gz",
    "celestrak": "space-weather/[ac]*/*",
    "swpc": "space-weather/swpc/*",
}


def seeds(parser):
    yield from (text.encode() for text in specimens.by_parser().get(parser, ()))
    for path in filter(Path.is_file, sorted(DATA.glob(REAL.get(parser, "none")))):
        data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        lines = data.splitlines(keepends=True)
        ends = lines[:40] + lines[-20:] if parser == "celestrak" else lines[:120]
        yield data if len(data) < 20_000 else b"".join(ends)


def run(parser, path):
    chance, files, finds = random.Random(SECONDS), list(seeds(parser)), set()
    tried = read = 0
    end_s = time.process_time() + SECONDS
    while (started_s := time.process_time()) < end_s:
        path.write_bytes(data := fuzz.damaged(chance.choice(files), chance))
        tried += 1
        try:
            read += fuzz.check(parser, path)
            find = "slow" if time.process_time() - started_s > 3 and tried > 20 else None
        except Exception as error:
            find = f"{type(error).__name__} at {traceback.extract_tb(error.__traceback__)[-1]}"
        if find and find not in finds:
            finds.add(find)
            Path("fuzz-finds").mkdir(exist_ok=True)
            Path(f"fuzz-finds/{parser}-{tried}").write_bytes(data)
            print(f"  {parser}-{tried}: {find}", flush=True)
    print(f"{parser}: {tried:,} files, {read:,} read in part, {len(finds)} finds", flush=True)
    return len(finds)


with tempfile.TemporaryDirectory() as scratch:
    parsers = sys.argv[3:] or specimens.by_parser() | REAL
    sys.exit(sum(run(parser, Path(scratch, "file")) for parser in parsers) > 0)
