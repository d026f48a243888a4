import os
import subprocess
import sys

CALLED = """
from realcov.kernels import kernel
from constants import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
"""
CALLER = """
import sys
from realcov.kernels import kernel
from called import scaled
assert "numba" not in sys.modules

@kernel
def plus_one(x):
    return scaled(x) + 1

print(plus_one(10.0), len(plus_one.compiled._cache_hits))
"""


def test_a_kernel_is_cached_until_a_kernel_or_constant_in_another_file_changes(tmp_path):
    def run(called, factor):
        files = {"called": called, "caller": CALLER, "constants": f"FACTOR = {factor}"}
        for name, text in files.items():
            (tmp_path / f"{name}.py").write_text(text)
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
        command = [sys.executable, "-B", str(tmp_path / "caller.py")]
        return subprocess.check_output(command, env=environment, text=True).split()

    assert run(CALLED, 2) == ["21.0", "0"]
    assert run("# moved down a line" + CALLED, 2) == ["21.0", "1"]
    assert run(CALLED, 3) == ["31.0", "0"]
    assert run(CALLED.replace("* x", "* x * x"), 3) == ["301.0", "0"]
