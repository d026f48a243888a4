"""The worker's HTTP endpoints: metrics and health, and nothing else."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from aiohttp import web
from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

from realcov.errors import RealcovError
from realcov.settings import WorkerSettings


@asynccontextmanager
async def serving(
    settings: WorkerSettings,
    registry: CollectorRegistry,
    is_ready: Callable[[], bool],
    stalls: Callable[[], list[str]],
) -> AsyncIterator[None]:
    """Served from the agent's own event loop, so that `/healthz` stalls if that loop does."""

    async def metrics(request: web.Request) -> web.Response:
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return web.Response(body=encode(registry), headers={"Content-Type": content_type})

    async def alive(_: web.Request) -> web.Response:
        if found := stalls():
            return web.Response(status=503, text="".join(f"stalled: {s}\n" for s in found))
        return web.Response(text="alive\n")

    async def ready(_: web.Request) -> web.Response:
        if is_ready() and not stalls():
            return web.Response(text="ready\n")
        return web.Response(status=503, text="starting, rebalancing, recovering or stalled\n")

    app = web.Application()
    app.add_routes(
        [web.get("/metrics", metrics), web.get("/healthz", alive), web.get("/readyz", ready)]
    )
    runner = web.AppRunner(app, access_log=None)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, settings.host, settings.port).start()
        except OSError as error:
            raise RealcovError(
                f"cannot serve on {settings.host}:{settings.port}: {error.strerror}. "
                "Choose another worker.port"
            ) from error
        yield
    finally:
        await runner.cleanup()
