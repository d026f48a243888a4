import json
from pathlib import Path

import jsonschema
import msgspec
import pytest
import yaml

from builders import feed
from realcov.formats.schemas import documents
from realcov.messages.dead_letter import dead_letters
from realcov.settings import AssessmentSettings, Settings
from realcov.tracking.replay import replay

FOLDER = Path(__file__).parents[2] / "schemas"


def validator(kind):
    schema = json.loads((FOLDER / f"{kind}.schema.json").read_text())
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def test_the_schemas_are_those_of_the_message_types():
    files = {path.name: path.read_bytes() for path in FOLDER.iterdir()}
    assert files == documents(), "run `make schemas`"


def test_every_kind_of_message_validates_against_its_schema():
    harsh = Settings(assessment=AssessmentSettings(significance=0.49))  # so that it alerts
    messages = [feed(60)[0], *replay(feed(60), harsh), *dead_letters("here", "why", b"\xff")]
    latest = {m["kind"]: m for m in json.loads(msgspec.json.encode(messages))}
    assert latest.keys() >= {"element_set", "tle_covariance", "assessment", "tuning_required"}
    for kind, message in latest.items():
        validator(kind).validate(message)
        with pytest.raises(jsonschema.ValidationError):
            validator(kind).validate(message | {"schema_version": 2})


def test_the_asyncapi_document_points_at_every_schema():
    channels = yaml.safe_load((FOLDER / "asyncapi.yaml").read_text())["channels"].values()
    files = {m["payload"]["$ref"] for channel in channels for m in channel["messages"].values()}
    assert files == {f"./{path.name}" for path in FOLDER.glob("*.json")}
