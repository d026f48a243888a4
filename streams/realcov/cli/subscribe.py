from typing import Annotated

import msgspec
import typer

from realcov.cli.options import AsJson, Brokers, Config, Overrides, load_settings


def subscribe(
    once: Annotated[
        bool, typer.Option("--once", help="Stop at the newest alert instead of waiting for more.")
    ] = False,
    as_json: AsJson = False,
    brokers: Brokers = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Print the alerts that the topic holds, then new ones as they come."""
    kafka = load_settings(config, overrides, {"kafka.brokers": brokers}).kafka
    from realcov.cli.running import results
    from realcov.feeds.subscriber import subscription
    from realcov.messages.alert import Alert
    from realcov.messages.topics import ALERTS
    from realcov.report.terminal import alert_line

    with subscription([ALERTS], kafka) as alerts:
        for alert in alerts.drain() if once else alerts.follow():
            if as_json:
                print(msgspec.json.encode(alert).decode(), flush=True)
            elif isinstance(alert, Alert):
                results.print(alert_line(alert), soft_wrap=True)
