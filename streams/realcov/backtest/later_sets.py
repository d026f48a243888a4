"""Published covariances, scored against every later element set in their span."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import timedelta

from realcov.backtest.samples import Sample, tail_at
from realcov.messages.covariance import TleCovariance
from realcov.orbit.prediction import Predictor
from realcov.orbit.trajectory import PropagationError, Trajectory


def against_later_sets(covariances: Iterable[TleCovariance], span_days: float) -> Iterator[Sample]:
    """Score each covariance from its message alone, as a consumer of the topic could.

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
                    tail = tail_at(covariance.tail_without_shared_error, age_s)
                    yield Sample(latest.object_id, covariance.epoch, latest.epoch, residual, tail)
        earlier.append((latest, Predictor(latest.prediction.without_shared_error())))
