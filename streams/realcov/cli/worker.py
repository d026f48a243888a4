from typing import Annotated

import typer

from realcov.cli.options import Brokers, Config, Method, Overrides, load_settings


def worker(
    brokers: Brokers = None,
    port: Annotated[int | None, typer.Option(help="The port for metrics and health.")] = None,
    data_dir: Annotated[
        str | None, typer.Option(help="The folder for this worker's copy of the state.")
    ] = None,
    method: Method = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Turn the inputs into covariances, assessments and alerts, until stopped."""
    flags = {
        "kafka.brokers": brokers,
        "worker.port": port,
        "worker.data_dir": data_dir,
        "tle.method": method,
    }
    settings = load_settings(config, overrides, flags)
    from realcov.messages.identity import check_aliases
    from realcov.service.worker import run

    check_aliases(settings.objects)
    run(settings)
