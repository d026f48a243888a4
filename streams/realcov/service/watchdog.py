"""Liveness: a worker has stalled if something that it set out to do has not moved for long."""

import asyncio
import logging
import time
from collections.abc import Callable

_LOOK_EVERY_S = 1.0

log = logging.getLogger(__name__)


class Watchdog:
    """Each subject, such as a topic's partition, is watched from `expect` until `done`."""

    def __init__(self, limit_s: float, out_of_group_s: Callable[[], float]) -> None:
        self._limit_s, self._out_of_group_s = limit_s, out_of_group_s
        self._since_s: dict[str, float] = {}

    def expect(self, subject: str) -> None:
        """Start the subject's clock. An attempt that follows a failure does not start it again."""
        self._since_s.setdefault(subject, time.monotonic())

    def renew(self, subject: str) -> None:
        """Start the clock again, if it runs: the subject is part of the way there."""
        if subject in self._since_s:
            self._since_s[subject] = time.monotonic()

    def done(self, subject: str) -> None:
        self._since_s.pop(subject, None)

    def stalls(self) -> list[str]:
        """Why the worker is not alive, if it is not."""
        limit_s, now_s = self._limit_s, time.monotonic()
        if self._out_of_group_s() > limit_s:
            return [f"it has been out of its consumer group for over {limit_s:g} s"]
        return [
            f"{subject} has made no progress for over {limit_s:g} s"
            for subject, since_s in self._since_s.items()
            if now_s - since_s > limit_s
        ]

    async def log_changes(self) -> None:
        """Log each stall when it begins, and the worker's recovery."""
        before: list[str] = []
        while True:
            await asyncio.sleep(_LOOK_EVERY_S)
            stalls = self.stalls()
            for stall in stalls:
                if stall not in before:
                    log.error("the worker has stalled, and /healthz fails: %s", stall)
            if before and not stalls:
                log.info("the worker is making progress again")
            before = stalls
