"""realcov keeps satellite orbit covariances honest.

The names in `__all__` are the public Python API. The sub-packages are internal and may change.
"""

from typing import TYPE_CHECKING

from realcov.errors import RealcovError

if TYPE_CHECKING:
    from realcov.api import StateCovariance, evaluate

__all__ = ["RealcovError", "StateCovariance", "evaluate"]


def __getattr__(name: str) -> object:
    # Imported on first use, so that the command line starts without loading numba.
    if name in __all__:
        from realcov import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
