from typing import Annotated

import typer

from realcov.cli.options import Brokers, Config, ObjectArgument, Overrides, load_settings
from realcov.messages.reset import ResetSource

Source = Annotated[ResetSource | None, typer.Option(help="Only this one of its tracks.")]


def drop(
    object_id: ObjectArgument,
    source: Source = None,
    brokers: Brokers = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Make the workers forget an object, and resolve its alerts."""
    settings = load_settings(config, overrides, {"kafka.brokers": brokers})
    from realcov.clients import fleet
    from realcov.clients.publisher import publish
    from realcov.clients.repair import dropping
    from realcov.report.console import say

    commands = dropping(object_id, source, settings.objects)
    known = {status.key for status in fleet.statuses(settings.kafka)}
    publish(commands, settings.kafka)
    which = f"the {source} track of " if source else ""
    print(f"Asked the workers to drop {which}{object_id}. Any later input starts it again.")
    if source != "conjunction" and known.isdisjoint((c.object_id, c.source) for c in commands):
        say(f"No worker has reported on {which}{object_id}. Check the id with `realcov status`.")
