"""realcov keeps satellite orbit covariances honest.

The names in `__all__` are the public Python API, with the attributes and methods of their results.
The sub-packages are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from realcov.errors import RealcovError

if TYPE_CHECKING:
    from realcov.api.assessment import assess
    from realcov.api.collision import collision_probability
    from realcov.api.density import unscented_transform
    from realcov.api.evaluation import evaluate
    from realcov.api.inputs import read
    from realcov.api.propagation import propagate
    from realcov.api.results import replay
    from realcov.api.states import StateCovariance
    from realcov.api.tuning import tune
    from realcov.settings import Settings

__all__ = [
    "RealcovError",
    "Settings",
    "StateCovariance",
    "assess",
    "collision_probability",
    "evaluate",
    "propagate",
    "read",
    "replay",
    "tune",
    "unscented_transform",
]

_MODULES = {
    "Settings": "settings",
    "StateCovariance": "api.states",
    "assess": "api.assessment",
    "collision_probability": "api.collision",
    "evaluate": "api.evaluation",
    "propagate": "api.propagation",
    "read": "api.inputs",
    "replay": "api.results",
    "tune": "api.tuning",
    "unscented_transform": "api.density",
}


def __getattr__(name: str) -> object:
    # Imported on first use, so that the command line starts without loading the numerics.
    if name in _MODULES:
        return getattr(import_module(f"realcov.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
