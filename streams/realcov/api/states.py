"""States with their covariances: what `evaluate` and `propagate` give."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from realcov.api.rows import Row, as_text
from realcov.arrays import Floats
from realcov.messages.realism import AXES
from realcov.messages.tail import Tail
from realcov.orbit.ephemeris import ric_axes
from realcov.orbit.frames import for_states, mapped
from realcov.realism.tail import mixture_at
from realcov.utc import DAY_S

_STATE_COLUMNS = "x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"


@dataclass(frozen=True, repr=False)
class StateCovariance:
    """A state and its 6x6 covariance, in metres and metres per second.

    `covariance_ric` is on the radial, in-track and cross-track axes. Its velocities are inertial
    ones resolved on those axes, as in a CCSDS conjunction data message. `distance_99` and
    `distance_999` are the Mahalanobis distances that hold 99% and 99.9% of position errors, or None
    if the covariance came with no tail.

    >>> import realcov
    >>> message = realcov.replay("samples/tle/90001.tle").latest("90001")
    >>> state = realcov.evaluate(message, message.epoch)
    >>> state.covariance_ric.shape, state.sigmas_ric_m.shape
    ((6, 6), (3,))
    >>> state.distance_99 > 3.37  # real errors have heavier tails than normal ones
    True
    """

    epoch: datetime
    position_eme2000_m: Floats
    velocity_eme2000_m_s: Floats
    covariance_eme2000: Floats
    covariance_ric: Floats
    distance_99: float | None = None
    distance_999: float | None = None

    @property
    def sigmas_ric_m(self) -> Floats:
        """The radial, in-track and cross-track sigmas of the position."""
        return np.sqrt(self.covariance_ric.diagonal()[:3])

    def rows(self) -> list[Row]:
        """One row, with the epoch, the state, the sigmas and the tail's distances."""
        state = [*self.position_eme2000_m.tolist(), *self.velocity_eme2000_m_s.tolist()]
        row = {
            "epoch": self.epoch,
            **dict(zip(_STATE_COLUMNS, state, strict=True)),
            **self._sigmas(),
        }
        return [row | {"distance_99": self.distance_99, "distance_999": self.distance_999}]

    def __repr__(self) -> str:
        return _summary([self])

    def _sigmas(self) -> Row:
        return {f"sigma_{a}_m": s for a, s in zip(AXES, self.sigmas_ric_m.tolist(), strict=True)}


@dataclass(frozen=True, repr=False)
class StateCovariances:
    """The fields of `StateCovariance` for many times, along a first axis. An index picks one."""

    epochs: tuple[datetime, ...]
    position_eme2000_m: Floats
    velocity_eme2000_m_s: Floats
    covariance_eme2000: Floats
    covariance_ric: Floats
    distance_99: Floats | None = None
    distance_999: Floats | None = None

    @classmethod
    def of(
        cls,
        epochs: tuple[datetime, ...],
        states: Floats,
        covariances_ric: Floats,
        tail: Tail | None = None,
        issued: datetime | None = None,
    ) -> "StateCovariances":
        """From EME2000 states. The ages of the `tail` count from `issued`."""
        distances: list[Floats] = []
        if tail and issued:
            mixtures = [mixture_at(tail, (t - issued).total_seconds() / DAY_S) for t in epochs]
            distances = list(np.array([(m.distance_99, m.distance_999) for m in mixtures]).T)
        inertial = mapped(for_states(ric_axes(states).mT), covariances_ric)
        return cls(epochs, states[:, :3], states[:, 3:], inertial, covariances_ric, *distances)

    @property
    def sigmas_ric_m(self) -> Floats:
        return np.sqrt(self.covariance_ric.diagonal(axis1=1, axis2=2)[:, :3])

    def rows(self) -> list[Row]:
        """A row for each time, as `StateCovariance.rows` gives it."""
        return [row for state in self for row in state.rows()]

    def __len__(self) -> int:
        return len(self.epochs)

    def __getitem__(self, index: int) -> StateCovariance:
        distances = (self.distance_99, self.distance_999)
        return StateCovariance(
            self.epochs[index],
            self.position_eme2000_m[index],
            self.velocity_eme2000_m_s[index],
            self.covariance_eme2000[index],
            self.covariance_ric[index],
            *(None if values is None else float(values[index]) for values in distances),
        )

    def __iter__(self) -> Iterator[StateCovariance]:
        return (self[index] for index in range(len(self)))

    def __repr__(self) -> str:
        return _summary(list(self))


def _summary(states: list[StateCovariance]) -> str:
    return as_text([{"epoch, UTC": s.epoch.astimezone(UTC), **s._sigmas()} for s in states])
