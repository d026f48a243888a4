"""Which query of a service is next, and how long a failure holds it back."""

from realcov.ingest.memory import Memory, Wait
from realcov.ingest.services import HOUR_S, Query, Service

_LONGEST_WAIT_S = 24 * HOUR_S
_MOST_DOUBLINGS = 5


class Schedule:
    def __init__(self, service: Service, memory: Memory) -> None:
        self.service, self._memory = service, memory

    @property
    def resumes_s(self) -> float:
        return self._hold.until_s

    def pending(self, now_s: float) -> Query | None:
        """The query that has been due longest. There is none while the service is backed off."""
        query = min(self.service.queries, key=lambda query: self._wait(query).until_s)
        backed_off = self._hold.failures and now_s < self.resumes_s
        return None if backed_off or now_s < self._wait(query).until_s else query

    def asked(self, query: Query, now_s: float) -> None:
        """Noted before the request, so that a poller that keeps crashing still keeps the rules."""
        self._memory.queries[query.path] = Wait(now_s + query.every_s, self._wait(query).failures)
        gap = Wait(now_s + self.service.gap_s, self._hold.failures)
        self._memory.services[self.service.name] = gap

    def succeeded(self, query: Query, now_s: float) -> None:
        self._memory.queries[query.path] = Wait(now_s + query.every_s)
        self._memory.services[self.service.name] = Wait(now_s + self.service.gap_s)

    def failed(self, query: Query, now_s: float, at_least_s: float) -> None:
        """A query that keeps failing falls behind the others, so it cannot starve them."""
        self._memory.queries[query.path] = _backed_off(self._wait(query), query.every_s, now_s)
        hold = _backed_off(self._hold, self.service.back_off_s, now_s)
        until_s = max(hold.until_s, now_s + at_least_s)
        self._memory.services[self.service.name] = Wait(until_s, hold.failures)

    @property
    def _hold(self) -> Wait:
        return self._memory.services.get(self.service.name, Wait())

    def _wait(self, query: Query) -> Wait:
        return self._memory.queries.get(query.path, Wait())


def _backed_off(wait: Wait, first_s: float, now_s: float) -> Wait:
    delay_s = min(first_s * 2 ** min(wait.failures, _MOST_DOUBLINGS), _LONGEST_WAIT_S)
    return Wait(now_s + delay_s, wait.failures + 1)
