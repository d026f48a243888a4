import subprocess
import sys

SCRIPT = """
import gc, sys
from pathlib import Path
from realcov.demo import compiling
from realcov.formats.files import read_feed
from realcov.kernels import _Kernel
from realcov.settings import Settings
from realcov.tracking.replay import replay

def called():
    kernels = [k for k in gc.get_objects() if type(k) is _Kernel and "compiled" in vars(k)]
    return {(k.__name__, str(types)) for k in kernels for types in k.compiled.signatures}

compiling.compile_tle_kernels()
compiling.compile_operator_kernels()
compiling.compile_rare_kernels()
before = called()
assert len(before) > 40
assert len(list(replay(read_feed([*map(Path, sys.argv[1:])]).events(), Settings()))) > 9
print(sorted(called() - before))
"""


def test_real_files_need_no_kernel_that_the_compile_command_leaves_out(shared):
    files = [
        shared / "data/tle/benchmark/25544.tle",
        *sorted((shared / "data/predicted/larets").iterdir())[:3],
        *sorted((shared / "data/definitive/sentinel-3a").iterdir())[:2],
        *sorted((shared / "data/conjunctions/alfano").iterdir())[:2],
    ]
    assert subprocess.check_output([sys.executable, "-c", SCRIPT, *files], text=True) == "[]\n"
