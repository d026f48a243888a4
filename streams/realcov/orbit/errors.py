"""The failure that an impossible orbit causes, as opposed to a bug."""

from realcov.errors import RealcovError


class OrbitError(RealcovError, ValueError):
    """The numbers given describe no usable orbit. The message says what is wrong with them."""
