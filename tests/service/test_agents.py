import asyncio

from realcov.messages.topics import INPUT_TOPICS, OBJECT_TOPICS
from realcov.service.agents import define_agents
from realcov.service.faust_app import FaustApp
from realcov.settings import Settings, WorkerSettings
from realcov.tracking.registry import BY_TOPIC


def test_each_input_topic_has_an_agent_and_each_topic_of_objects_a_pipeline(tmp_path):
    async def agents():
        app = FaustApp(Settings(worker=WorkerSettings(data_dir=str(tmp_path))), print)
        define_agents(app, None)
        return list(app.app.agents)

    assert len(asyncio.run(agents())) == len(INPUT_TOPICS)
    assert BY_TOPIC.keys() == set(OBJECT_TOPICS)
