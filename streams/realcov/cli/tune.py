import time
import uuid
from typing import Annotated

import msgspec
import typer

from realcov.cli.options import AsJson, Brokers, Config, ObjectArgument, Overrides, load_settings
from realcov.errors import RealcovError
from realcov.messages.assessment import Origin
from realcov.settings import TuningMethod, TuningMode


def tune(
    object_id: ObjectArgument,
    method: Annotated[TuningMethod | None, typer.Option(help="How to tune this once.")] = None,
    origin: Annotated[
        Origin | None, typer.Option(help="The kind of input to tune, if the object has several.")
    ] = None,
    mode: Annotated[
        TuningMode | None, typer.Option(help="Only set how this object is tuned from now on.")
    ] = None,
    wait: Annotated[float, typer.Option(min=0, help="Seconds to wait for the answer.")] = 120,
    as_json: AsJson = False,
    brokers: Brokers = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Apply the tuning proposed for an object, or else tune it now."""
    kafka = load_settings(config, overrides, {"kafka.brokers": brokers}).kafka
    if mode and (method or origin):
        raise RealcovError("--mode tunes nothing now, so it takes no --method or --origin")
    from realcov.clients.publisher import publish
    from realcov.clients.subscriber import subscription
    from realcov.messages.dead_letter import DeadLetter
    from realcov.messages.topics import DEAD_LETTERS, TUNINGS
    from realcov.messages.tuning import TuneCommand, Tuning
    from realcov.report.tuning import comparison, summary

    request_id = uuid.uuid4().hex
    command = TuneCommand(
        object_id=object_id, request_id=request_id, method=method, mode=mode, origin=origin
    )
    if mode:
        publish([command], kafka)
        print(f"Asked for the tuning of {object_id} to be {mode}.")
        return
    with subscription([TUNINGS, DEAD_LETTERS], kafka) as answers:
        answers.skip_to_end()
        publish([command], kafka)
        deadline = time.monotonic() + wait
        while time.monotonic() < deadline:
            for answer in answers.poll():
                if isinstance(answer, DeadLetter) and request_id.encode() in answer.value:
                    raise RealcovError(answer.cause)
                if isinstance(answer, Tuning) and answer.request_id == request_id:
                    print(msgspec.json.encode(answer).decode() if as_json else comparison(answer))
                    if answer.status != "applied":
                        raise RealcovError(summary(answer))
                    return
    raise RealcovError(f"no worker answered in {wait:g} s; the request stays on the topic")
