"""The worker process: it runs the Faust agents until a signal or a failure stops it."""

import asyncio
import gc
import logging
import os
import signal
import threading
import time
from contextlib import AsyncExitStack
from typing import Any

import faust
from aiokafka.errors import KafkaError

from realcov.clients.cluster import Layout, UnreachableError, worker_layout
from realcov.errors import RealcovError
from realcov.service.agents import define_agents
from realcov.service.endpoints import serving
from realcov.service.faust_app import FaustApp
from realcov.service.reader import reader
from realcov.service.runner import PartitionRunner
from realcov.settings import Settings

_DRAIN_TIMEOUT_S, _STOP_TIMEOUT_S, _EXIT_TIMEOUT_S = 25, 5, 5
_RETRY_S = 2

log = logging.getLogger(__name__)


def run(settings: Settings) -> None:
    gc.freeze()  # what the imports made stays, so no collection need go through it
    deadline_s = time.monotonic() + settings.worker.broker_wait_s
    while True:
        try:
            return asyncio.run(_serve(settings, worker_layout(settings.kafka)))
        except UnreachableError as error:
            if time.monotonic() > deadline_s:
                raise
            log.warning("%s; trying again", error)
            time.sleep(_RETRY_S)


async def _serve(settings: Settings, layout: Layout) -> None:
    stop, failures = asyncio.Event(), list[BaseException]()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    asyncio.get_running_loop().set_exception_handler(_on_stray_error)

    def on_failure(error: BaseException) -> None:
        failures.append(error)
        stop.set()

    async with AsyncExitStack() as stack:
        try:
            direct = await stack.enter_async_context(reader(settings.kafka))
        except (KafkaError, TimeoutError) as error:
            raise UnreachableError(f"Kafka at {settings.kafka.brokers}: {error!r}") from error
        faust_app = FaustApp(settings, on_failure)
        runner = PartitionRunner(settings, layout, faust_app, direct)
        define_agents(faust_app, runner)
        holdings, watchdog, registry = runner.holdings, runner.watchdog, runner.metrics.registry
        async with serving(settings.worker, registry, lambda: holdings.ready, watchdog.stalls):
            log.info("reading %s.* at %s", settings.kafka.prefix, settings.kafka.brokers)
            running = asyncio.create_task(_until_crash(faust_app.app, failures, stop))
            watching = asyncio.create_task(watchdog.log_changes())
            await stop.wait()
            watching.cancel()
            runner.stopping = True
            if faust_app.working:
                await asyncio.wait(faust_app.working, timeout=_DRAIN_TIMEOUT_S)
            await holdings.close()
            await asyncio.wait([asyncio.create_task(faust_app.app.stop())], timeout=_STOP_TIMEOUT_S)
            running.cancel()
            _exit_soon(failures)
    if failures:
        log.debug("the worker failed", exc_info=(cause := failures[0]))
        reason = cause if isinstance(cause, RealcovError) else repr(cause)
        raise RealcovError(f"the worker stopped before committing: {reason}") from cause
    log.info("stopped")


async def _until_crash(app: faust.App, failures: list[BaseException], stop: asyncio.Event) -> None:
    try:
        await app.start()
        await app.wait_until_stopped()  # unlike `sleep`, it wakes if a service of Faust's crashes
    except Exception as error:
        failures.append(error)
    if app.crash_reason and not stop.is_set():
        failures.append(app.crash_reason)
    stop.set()


def _exit_soon(failures: list[BaseException]) -> None:
    """End the process even if a thread does not: a stuck step's, or a crashed Faust's."""

    def end() -> None:
        log.error("a thread has not ended; exiting%s", f" on {failures[0]!r}" if failures else "")
        os._exit(1 if failures else 0)

    timer = threading.Timer(_EXIT_TIMEOUT_S, end)
    timer.daemon = True
    timer.start()


def _on_stray_error(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A producer that fails sets its error on every future, and one has been reported already."""
    if not isinstance(context.get("exception"), KafkaError):
        loop.default_exception_handler(context)
