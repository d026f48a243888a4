"""How long `realcov inspect` takes to refuse each archive bomb, under a cap on its memory.

PYTHONPATH=tests python benchmarks/archive_bombs.py
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import packing
import specimens

CAP_BYTES = 512 << 20  # of address space


def inspect(path):
    """The exit status, the last words and the CPU seconds."""
    with subprocess.Popen(
        [sys.executable, "-m", "realcov", "inspect", path],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES)),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        words = process.stderr.read().strip().rpartition(": ")[2]
        _, status, usage = os.wait4(process.pid, 0)
    return os.waitstatus_to_exitcode(status), words, usage.ru_utime + usage.ru_stime


with tempfile.TemporaryDirectory() as scratch:
    for name, data in ({"an honest OPM": specimens.OPM.encode()} | packing.bombs()).items():
        Path(scratch, name).write_bytes(data)
        status, words, cpu_s = inspect(Path(scratch, name))
        print(f"{name:16} {len(data):>9,} bytes  exit {status}  {cpu_s:.1f} s of CPU  {words}")
