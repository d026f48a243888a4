import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from realcov.kernels import vectorised_kernel
from realcov.kernels.lanes import filled, loaded, store

BESIDE_OWN_NUMBA = """
import numba
import numpy as np
from realcov.kernels import kernel

@kernel
def ours(count):
    return np.zeros(count)[0] + max(count, 1)

@numba.njit
def theirs(count):
    return (np.zeros(count) + max(count, 1)).sum()

print(ours(3), theirs(3), ours(4))
"""


@vectorised_kernel
def _combine(result, first, second):
    total = filled(0.5, 6)
    total += 2.0 * loaded(first, 6) * loaded(second, total) - loaded(first, 6)
    store(result, total - 1.0)


def test_lanes_do_what_arrays_do_and_write_only_their_own_width():
    first, second = np.random.default_rng(0).normal(size=(2, 8))
    result = np.full(8, 7.0)
    _combine(result, first, second)
    assert_allclose(result[:6], (2 * first * second - first - 0.5)[:6], rtol=1e-14)
    assert result[6:].tolist() == [7, 7]


def test_lanes_refuse_a_row_that_is_not_contiguous():
    with pytest.raises(Exception, match="No implementation of function"):
        _combine(np.zeros(8), np.zeros(16)[::2], np.zeros(8))


def test_a_program_s_own_numba_functions_still_compile_after_a_kernel_has(tmp_path):
    (script := tmp_path / "own.py").write_text(BESIDE_OWN_NUMBA)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    printed = subprocess.check_output([sys.executable, script], env=environment, text=True)
    assert printed.split() == ["3.0", "9.0", "4.0"]
