"""The worker process: one Faust agent, run until a signal or a failure."""

import asyncio
import logging
import signal
import time
from contextlib import aclosing

import faust

from realcov.errors import RealcovError
from realcov.feeds.cluster import Layout, ensure_topics
from realcov.service.batch import handle
from realcov.service.delivery import Delivery
from realcov.service.endpoints import serving
from realcov.service.metrics import Metrics
from realcov.settings import Settings

_STOP_TIMEOUT_S = 30

log = logging.getLogger(__name__)


def run(settings: Settings) -> None:
    asyncio.run(_serve(settings, ensure_topics(settings.kafka)))


async def _serve(settings: Settings, layout: Layout) -> None:
    delivery = Delivery(settings, layout)
    metrics = Metrics(lambda: delivery.ready)
    failures: list[Exception] = []
    stop = asyncio.Event()

    async def track_objects(stream: faust.StreamT[bytes]) -> None:
        try:
            async with aclosing(delivery.batches(stream)) as batches:
                async for batch in batches:
                    started = time.perf_counter()
                    result = await asyncio.to_thread(handle, batch, settings)
                    await delivery.deliver(batch, result)
                    metrics.record(result, time.perf_counter() - started)
        except Exception as error:
            # Left to itself, Faust would start the agent again, past the events in hand.
            failures.append(error)
            stop.set()

    delivery.app.agent(delivery.topic)(track_objects)
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with serving(settings.worker, metrics.registry, lambda: delivery.ready):
        log.info("reading %s at %s", " and ".join(delivery.topic.topics), settings.kafka.brokers)
        failure = await _run_app(delivery.app, stop)
    if cause := (failures[0] if failures else failure):
        log.debug("the worker failed", exc_info=cause)
        reason = cause if isinstance(cause, RealcovError) else repr(cause)
        raise RealcovError(f"the worker stopped before committing: {reason}") from cause
    log.info("stopped")


async def _run_app(app: faust.App, stop: asyncio.Event) -> BaseException | None:
    """Run until asked to stop, or until Faust fails. Return that failure."""

    async def until_crash() -> None:
        await app.start()
        await app.sleep(float("inf"))  # wakes if any of Faust's services crashes

    running, stopping = asyncio.create_task(until_crash()), asyncio.create_task(stop.wait())
    await asyncio.wait((running, stopping), return_when=asyncio.FIRST_COMPLETED)
    failure = app.crash_reason or (running.exception() if running.done() else None)
    await asyncio.wait([asyncio.create_task(app.stop())], timeout=_STOP_TIMEOUT_S)
    running.cancel()
    stopping.cancel()
    return failure
