import shutil
import subprocess
import sys
from pathlib import Path

import realcov

RADIAL_X = """
import numpy as np
from realcov.orbit.frames import inertial_to_ric as kernel
print(kernel(np.array([7e6, 0, 0, 0, 7e3, 0]))[0, 0], len(kernel.compiled.stats.cache_hits))
"""


def test_a_kernel_is_cached_until_one_that_it_calls_in_another_file_changes(tmp_path):
    def run():
        command = [sys.executable, "-B", "-c", RADIAL_X]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    without_caches = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(realcov.__file__).parent, tmp_path / "realcov", ignore=without_caches)
    assert (run(), run()) == (["1.0", "0"], ["1.0", "1"])
    unrelated = tmp_path / "realcov/realism/summary.py"
    unrelated.write_text(unrelated.read_text() + "# changed")
    assert run() == ["1.0", "1"]
    called = tmp_path / "realcov/orbit/vectors.py"
    called.write_text(called.read_text().replace("= math.sqrt(", "= 2 * math.sqrt("))
    assert run() == ["0.5", "0"]
