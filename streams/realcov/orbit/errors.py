"""The failure that an impossible orbit causes, as opposed to a bug."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from realcov.errors import RealcovError


class OrbitError(RealcovError, ValueError):
    """The numbers given describe no usable orbit. The message says what is wrong with them."""


@contextmanager
def numbers_in_range() -> Iterator[None]:
    """Blame the input for an overflow in work on its own numbers. Other errors pass as they are."""
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            yield
    except (FloatingPointError, OverflowError) as error:
        raise OrbitError(f"its numbers are out of range: {error}") from error
