import numpy as np
import pytest
from numpy.testing import assert_allclose

from realcov.orbit import matrices


@pytest.mark.parametrize("size", [1, 6, 18])
def test_the_products_and_the_inverse_are_numpys(size):
    first, second = np.random.default_rng(size).normal(size=(2, size, size))
    covariance = second @ second.T
    assert_allclose(matrices.applied(first, second[0]), first @ second[0])
    assert_allclose(matrices.product(first, second), first @ second)
    assert_allclose(matrices.carried(first, covariance), first @ covariance @ first.T)
    assert_allclose(matrices.inverse(first), np.linalg.inv(first))


def test_the_inverse_pivots_past_a_zero_and_refuses_a_singular_matrix():
    assert matrices.inverse(np.array([[0.0, 2], [4, 0]])).tolist() == [[0, 0.25], [0.5, 0]]
    with pytest.raises(ZeroDivisionError):
        matrices.inverse(np.ones((2, 2)))


@pytest.mark.parametrize(("values", "median"), [([3, 1, 2], 2), ([4, 1, 3, 2], 3), ([5, 5, 1], 5)])
def test_the_upper_median(values, median):
    assert matrices.upper_median(np.array(values, float)) == median
