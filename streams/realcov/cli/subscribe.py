import signal
from contextlib import suppress
from typing import Annotated, Literal

import typer

from realcov.cli.options import AsJson, Brokers, Config, Overrides, load_settings


def subscribe(
    once: Annotated[
        bool, typer.Option("--once", help="Stop at the newest alert instead of waiting for more.")
    ] = False,
    as_json: AsJson = False,
    jsonl: Annotated[str | None, typer.Option(metavar="FILE", help="Append to this file.")] = None,
    webhook: Annotated[str | None, typer.Option(metavar="URL", help="POST JSON to it.")] = None,
    slack: Annotated[str | None, typer.Option(metavar="URL", help="A Slack-style webhook.")] = None,
    alertmanager: Annotated[str | None, typer.Option(metavar="URL", help="Its address.")] = None,
    objects: Annotated[
        list[str] | None, typer.Option("--object", help="Only this object's. Can be repeated.")
    ] = None,
    severity: Annotated[
        Literal["warning", "critical"], typer.Option(help="The least that is delivered.")
    ] = "warning",
    name: Annotated[str | None, typer.Option(help="Store the offset under this name.")] = None,
    brokers: Brokers = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Deliver alerts to the terminal, a file, a webhook or Alertmanager, until stopped."""
    flags = {
        "kafka.brokers": brokers,
        "subscribe.jsonl": jsonl,
        "subscribe.webhook": webhook,
        "subscribe.slack": slack,
        "subscribe.alertmanager": alertmanager,
        "subscribe.name": name,
    }
    settings = load_settings(config, overrides, flags)
    from realcov.messages.identity import spellings
    from realcov.notify.subscriber import Filter, sinks_of, subscribe
    from realcov.settings.operations import listed

    given = listed(",".join(objects or ()))
    ids = frozenset(found for entry in given for found in spellings(entry, settings.objects))
    sinks = sinks_of(settings.subscribe, as_json)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        subscribe(sinks, Filter(ids, severity == "critical"), once, settings)
