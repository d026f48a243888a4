"""Which query of a service is next, and how long a failure holds it back."""

from realcov.ingest.memory import Memory, Wait
from realcov.ingest.services import HOUR_S, Query, Service

_LONGEST_WAIT_S = 24 * HOUR_S
_MOST_DOUBLINGS = 5
_SHORT_GAP_S = 60  # is worth waiting out


class Schedule:
    def __init__(self, service: Service, memory: Memory) -> None:
        self.service, self._memory = service, memory

    @property
    def resumes_s(self) -> float:
        return self._hold.until_s

    def pending(self, now_s: float) -> Query | None:
        """The query that has been due longest. There is none while the service must rest."""
        query = min(self.service.queries, key=lambda query: self._wait(query).until_s)
        resting = now_s < self.resumes_s - (0 if self._hold.failures else _SHORT_GAP_S)
        return None if resting or now_s < self._wait(query).until_s else query

    def asked(self, query: Query, now_s: float) -> None:
        """Noted before the request, so that a poller that keeps crashing still keeps the rules."""
        self._memory.queries[query.key] = Wait(now_s + query.every_s, self._wait(query).failures)
        gap = Wait(now_s + self.service.gap_s, self._hold.failures)
        self._memory.services[self.service.name] = gap

    def succeeded(self, query: Query, now_s: float, size: int, at_least_s: float = 0) -> None:
        """Note a reply. Large ones space out all the queries, to stay within the allowance."""
        sizes = self._memory.reply_bytes
        sizes[query.key] = size
        daily = sum(sizes.get(q.key, 0) * 24 * HOUR_S / q.every_s for q in self.service.queries)
        wait_s = query.every_s * max(daily / self.service.daily_bytes, 1)
        self._memory.queries[query.key] = Wait(now_s + max(wait_s, at_least_s))
        self._memory.services[self.service.name] = Wait(now_s + self.service.gap_s)

    def failed(self, query: Query, now_s: float, at_least_s: float) -> None:
        """A query that keeps failing falls behind the others, so it cannot starve them."""
        self._memory.queries[query.key] = _backed_off(self._wait(query), query.every_s, now_s)
        hold = _backed_off(self._hold, self.service.back_off_s, now_s)
        until_s = max(hold.until_s, now_s + at_least_s)
        self._memory.services[self.service.name] = Wait(until_s, hold.failures)

    @property
    def _hold(self) -> Wait:
        return self._memory.services.get(self.service.name, Wait())

    def _wait(self, query: Query) -> Wait:
        return self._memory.queries.get(query.key, Wait())


def _backed_off(wait: Wait, first_s: float, now_s: float) -> Wait:
    delay_s = min(first_s * 2 ** min(wait.failures, _MOST_DOUBLINGS), _LONGEST_WAIT_S)
    return Wait(now_s + delay_s, wait.failures + 1)
