"""The Faust agents: one for each input topic, so that element sets never wait for a tuning.

An agent consumes a batch, steps through it, and commits it, in that order. Stepping changes
nothing. The commit is one Kafka transaction with the batch's outputs, state and offset, so a crash
at any moment loses nothing and repeats nothing.
"""

import faust

from realcov.messages.topics import CONJUNCTIONS, OD_SOLUTIONS, SPACE_WEATHER, TLE
from realcov.service.faust_app import FaustApp
from realcov.service.runner import PartitionRunner


def define_agents(app: FaustApp, runner: PartitionRunner) -> None:
    @app.agent(TLE)
    async def element_sets(stream: faust.StreamT[bytes]) -> None:
        async for batch in runner.batches(TLE, stream):
            await batch.step()
            await batch.commit()

    @app.agent(OD_SOLUTIONS)
    async def od_solutions(stream: faust.StreamT[bytes]) -> None:
        async for batch in runner.batches(OD_SOLUTIONS, stream):
            await batch.step()
            await batch.commit()

    @app.agent(CONJUNCTIONS)
    async def conjunctions(stream: faust.StreamT[bytes]) -> None:
        async for batch in runner.batches(CONJUNCTIONS, stream):
            await batch.step()
            await batch.commit()

    @app.agent(SPACE_WEATHER)
    async def space_weather(_: faust.StreamT[bytes]) -> None:
        """It commits nothing itself: the other agents pass each forecast on to their objects."""
        async for batch in runner.weather.batches():
            await runner.weather.take(batch)
