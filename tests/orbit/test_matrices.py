import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from realcov.arrays import ranked
from realcov.orbit import matrices


@pytest.mark.parametrize("size", [1, 6, 18])
def test_the_products_and_the_solutions_are_numpys(size):
    first, second = np.random.default_rng(size).normal(size=(2, size, size))
    covariance = second @ second.T
    assert_allclose(matrices.applied(first, second[0]), first @ second[0])
    assert_allclose(matrices.product(first, second), first @ second)
    assert_allclose(matrices.carried(first, covariance), first @ covariance @ first.T)
    assert_allclose(matrices.solved(first.copy(), second.copy()), np.linalg.solve(first, second))
    expected = np.linalg.inv(np.linalg.cholesky(covariance))
    assert_allclose(matrices.whitening(covariance), expected, atol=1e-9)
    if size % 2 == 0:
        assert matrices.trace_of_product(first, second) == pytest.approx(np.trace(first @ second))


def test_a_solution_pivots_past_a_zero_and_refuses_a_singular_matrix():
    inverse = matrices.solved(np.array([[0.0, 2], [4, 0]]), np.eye(2))
    assert inverse.tolist() == [[0, 0.25], [0.5, 0]]
    with pytest.raises(ZeroDivisionError):
        matrices.solved(np.ones((2, 2)), np.eye(2))


@pytest.mark.parametrize("corner", [1.0, np.nan, np.inf])
def test_only_a_finite_and_definite_covariance_is_whitened(corner):
    with pytest.raises(ArithmeticError, match="not positive definite"):
        matrices.whitening(np.array([[1, 2], [2, corner]]))


@given(st.lists(st.integers(-5, 5) | st.floats(allow_nan=False), min_size=1), st.data())
def test_a_rank_is_that_of_a_sort_and_the_smaller_values_come_before_it(values, data):
    rank, array = data.draw(st.integers(0, len(values) - 1)), np.array([*values, -99], float)
    assert ranked(array, len(values), rank) == sorted(values)[rank]
    assert sorted(array[:rank]) == sorted(values)[:rank]
