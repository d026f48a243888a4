"""This checkout and the release that it is measured beside, each as a command to be timed."""

import os
import resource
import subprocess
import sys
import time
import venv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from realcov.kernels import cache as kernel_cache

ROOT = Path(__file__).resolve().parents[2]
RELEASED = "8d65b33"


class Cost(NamedTuple):
    """Seconds of a command and all its processes."""

    cpu_s: float
    clock_s: float
    output: str


class Release(NamedTuple):
    python: Path
    checkout: Path

    def run(self, *arguments, kernels=None):
        """Time `python ARGUMENTS`. An empty folder as `kernels` makes it a first run."""
        paths = os.pathsep.join(str(self.checkout / name) for name in ("streams", "tests"))
        own = {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}
        own |= {"NUMBA_CACHE_DIR": str(kernels)} if kernels else {}
        before_s, started_s = _children_s(), time.monotonic()
        command = [self.python, *map(str, arguments)]
        done = subprocess.run(command, env=os.environ | own, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{command} failed:\n{done.stderr[-2000:]}")
        return Cost(_children_s() - before_s, time.monotonic() - started_s, done.stdout)

    def realcov(self, *arguments, kernels=None):
        return self.run("-m", "realcov", *arguments, kernels=kernels)


CURRENT = Release(Path(sys.executable), ROOT)


@cache
def released():
    """The release, from git, with its own dependencies. It is installed once."""
    folder = kernel_cache.folder().parent / f"release-{RELEASED}"
    if not (folder / "installed").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", RELEASED], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        venv.create(folder / "venv", with_pip=True)
        install = ["venv/bin/pip", "install", "-q", "-c", "constraints.txt", "-e", ".[dev]"]
        subprocess.run(install, cwd=folder, check=True)
        (folder / "installed").touch()
    return Release(folder / "venv/bin/python", folder)


def beside(work, ours_s, theirs_s, target):
    """A row for two times, where less is better."""
    figure = f"{ours_s:.3g} s against {theirs_s:.3g} s, {theirs_s / ours_s:.1f} times as fast"
    return work, figure, theirs_s / ours_s >= target


def _children_s():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
