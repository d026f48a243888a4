"""Published covariances, scored against every later element set in their span."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from realcov.messages.covariance import TleCovariance
from realcov.orbit.prediction import Predictor, Residual
from realcov.orbit.trajectory import PropagationError, Trajectory


class Sample(NamedTuple):
    object_id: str
    issue_epoch: datetime
    truth_epoch: datetime
    residual: Residual


def against_later_sets(covariances: Iterable[TleCovariance], span_days: float) -> Iterator[Sample]:
    """It sees only the messages, so it measures what a consumer of the topic would.

    The later sets have the shared error too, so that part of the covariance is left out.
    """
    span = timedelta(days=span_days)
    issued: dict[str, deque[tuple[TleCovariance, Predictor]]] = defaultdict(deque)
    for latest in covariances:
        earlier = issued[latest.object_id]
        if earlier and earlier[-1][0].epoch == latest.epoch:
            earlier.pop()  # A reissue takes the place of the covariance with its epoch.
        while earlier and latest.epoch - earlier[0][0].epoch > span:
            earlier.popleft()
        position_m = Trajectory(latest.prediction.elements).initial_state[:3]
        for covariance, predictor in earlier:
            if latest.epoch <= covariance.valid_until:
                age_s = (latest.epoch - covariance.epoch).total_seconds()
                with suppress(PropagationError):
                    residual = predictor.residual(age_s, position_m)
                    yield Sample(latest.object_id, covariance.epoch, latest.epoch, residual)
        earlier.append((latest, Predictor(latest.prediction.without_shared_error())))
