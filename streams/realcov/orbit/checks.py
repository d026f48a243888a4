"""Checks that an input describes a possible orbit, which its schema alone cannot tell."""

import numpy as np

from realcov.messages.elements import MeanElements
from realcov.messages.solution import OdSolution
from realcov.orbit.ephemeris import check_covariances, check_states
from realcov.orbit.trajectory import Trajectory


def check_elements(elements: MeanElements) -> None:
    """Raises `PropagationError` if SGP4 gives no state at the elements' own epoch."""
    Trajectory(elements).state(0.0)


def check_solution(solution: OdSolution) -> None:
    """Raises `ValueError` if the state is no Earth orbit, or the matrix is no covariance."""
    check_states(np.array([solution.state], dtype=float))
    if solution.covariance_si:
        check_covariances(np.array(solution.covariance_si))
