"""JSON Schemas and the AsyncAPI document, generated from the message types.

`python -m realcov.formats.schemas FOLDER` writes them; `make schemas` runs that.
"""

import inspect
import json
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

import msgspec

from realcov.messages.common import Message
from realcov.messages.topics import INPUT_TOPICS, TOPICS, Topic
from realcov.settings import KafkaSettings


def documents() -> dict[str, bytes]:
    """The contents of `schemas/`, by file name."""
    files = {
        _file_name(kind): _json_schema(kind) for topic in TOPICS for kind in topic.message_types
    }
    return files | {"asyncapi.yaml": msgspec.yaml.encode(_asyncapi())}


def _tag(kind: type[Message]) -> str:
    return str(kind.__struct_config__.tag)


def _file_name(kind: type[Message]) -> str:
    return f"{_tag(kind)}.schema.json"


def _json_schema(kind: type[Message]) -> bytes:
    (root,), definitions = msgspec.json.schema_components(
        [kind], ref_template="#/definitions/{name}"
    )
    # Draft 7 is the one that every AsyncAPI tool reads.
    schema = {"$schema": "http://json-schema.org/draft-07/schema#", "allOf": [root]}
    return json.dumps(schema | {"definitions": definitions}, indent=2).encode() + b"\n"


def _asyncapi() -> dict[str, Any]:
    kafka = KafkaSettings()
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "realcov",
            "version": version("realcov"),
            "description": "Messages are keyed by object id. Skip a `kind` that you do not know.",
        },
        "defaultContentType": "application/json",
        "servers": {"local": {"host": kafka.brokers, "protocol": "kafka"}},
        "channels": {topic.stem: _channel(topic, kafka) for topic in TOPICS},
        "operations": {
            topic.stem: {
                "action": "receive" if topic in INPUT_TOPICS else "send",
                "channel": {"$ref": f"#/channels/{topic.stem}"},
            }
            for topic in TOPICS
        },
    }


def _channel(topic: Topic, kafka: KafkaSettings) -> dict[str, Any]:
    messages = {
        _tag(kind): {"summary": inspect.getdoc(kind), "payload": {"$ref": f"./{_file_name(kind)}"}}
        for kind in topic.message_types
    }
    return {"address": topic.name(kafka.prefix), "messages": messages}


if __name__ == "__main__":
    for name, contents in documents().items():
        Path(sys.argv[1], name).write_bytes(contents)
