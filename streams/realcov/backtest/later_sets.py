"""Published covariances, scored against every later element set in their span."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from realcov.backtest.samples import Sample
from realcov.messages.covariance import TleCovariance
from realcov.messages.tail import Tail
from realcov.orbit.prediction import Predictor, predictor_of
from realcov.orbit.trajectory import PropagationError, Trajectory
from realcov.realism.tail import distances_at
from realcov.tracking.tle.issue import BarePrediction
from realcov.utc import DAY_S


class _Claim(NamedTuple):
    """The part of a prediction that later sets can test. They have its shared error too."""

    epoch: datetime
    valid_until: datetime
    predictor: Predictor
    tail: Tail | None


def against_later_sets(
    covariances: Iterable[TleCovariance | BarePrediction], span_days: float
) -> Iterator[Sample]:
    """Score each covariance from what its message holds, as a consumer of the topic could."""
    span = timedelta(days=span_days)
    claims: dict[str, deque[_Claim]] = defaultdict(deque)
    for latest in covariances:
        earlier, now = claims[latest.object_id], latest.epoch
        if earlier and earlier[-1].epoch == now:
            earlier.pop()  # A reissue takes the place of the covariance with its epoch.
        while earlier and now - earlier[0].epoch > span:
            earlier.popleft()
        state = Trajectory(latest.prediction.elements).initial_state
        for epoch, valid_until, predictor, tail in earlier:
            if now <= valid_until:
                age_s = (now - epoch).total_seconds()
                try:
                    residual = predictor.residual(age_s, state)
                except PropagationError:
                    continue
                distances = distances_at(tail, age_s / DAY_S)
                yield Sample(latest.object_id, epoch, now, residual, distances)
        predictor = predictor_of(latest.prediction.without_shared_error())
        earlier.append(_Claim(now, latest.valid_until, predictor, latest.tail_without_shared_error))
