from realcov.cli.drop import Source
from realcov.cli.options import Brokers, Config, ObjectArgument, Overrides, load_settings
from realcov.errors import RealcovError


def reset(
    object_id: ObjectArgument,
    source: Source = None,
    brokers: Brokers = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Start an object again from the inputs that Kafka still holds, in the order of their dates."""
    settings = load_settings(config, overrides, {"kafka.brokers": brokers})
    from realcov.clients.publisher import publish
    from realcov.clients.repair import history, rebuilding
    from realcov.messages.topics import date_of

    inputs = history(object_id, source, settings)
    if not (dates := [date for date in map(date_of, inputs) if date]):
        raise RealcovError(
            f"Kafka holds no input of {object_id} to start from, so nothing was changed. "
            "Use `realcov publish --rebuild FILES`, or `realcov drop`"
        )
    publish(rebuilding(lambda: inputs, settings.objects), settings.kafka)
    print(
        f"Asked the workers to start {object_id} again from {len(dates):,} messages, "
        f"dated {min(dates):%Y-%m-%d} to {max(dates):%Y-%m-%d}."
    )
