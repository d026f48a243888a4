"""Orekit, fetched once with Maven and run in one Java process for any number of files."""

import os
import shutil
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from astropy_iers_data import IERS_LEAP_SECOND_FILE

VERSION = "13.1.2"  # as in pom.xml

_HERE = Path(__file__).parent
_COPY_DEPENDENCIES = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies"


def is_available():
    return bool(shutil.which("javac") and (_folder().is_dir() or shutil.which("mvn")))


def run(paths, *java_options):
    """What Oracle.java prints for each file, as an array with a row for each line."""
    java = ["java", "-XX:+UseSerialGC", *java_options, "-cp", _jars() / "*", _HERE / "Oracle.java"]
    done = subprocess.run([*java, IERS_LEAP_SECOND_FILE, *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    rows = defaultdict(list)
    for name, _, numbers in (line.partition("\t") for line in done.stdout.splitlines()):
        rows[Path(name)].append(numbers.split())
    return {path: np.array(found, dtype=float) for path, found in rows.items()}


def _folder():
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "realcov" / f"orekit-{VERSION}"


def _jars():
    folder = _folder()
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            maven = ["mvn", "--batch-mode", "--quiet", "--file", _HERE / "pom.xml"]
            jars = Path(scratch, "jars")
            subprocess.run([*maven, _COPY_DEPENDENCIES, f"-DoutputDirectory={jars}"], check=True)
            jars.rename(folder)
    return folder
