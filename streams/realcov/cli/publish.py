from realcov.cli.options import Brokers, Config, Files, Overrides, load_settings


def publish(
    files: Files, brokers: Brokers = None, config: Config = None, overrides: Overrides = None
) -> None:
    """Put element sets on the TLE topic, oldest first."""
    kafka = load_settings(config, overrides, {"kafka.brokers": brokers}).kafka
    from realcov.cli.running import read_files
    from realcov.feeds.publisher import publish
    from realcov.messages.topics import TLE

    feed = read_files(files)
    publish(feed.element_sets, kafka)
    print(
        f"Published {len(feed.element_sets):,} element sets to {TLE.name(kafka.prefix)}; "
        f"rejected {len(feed.rejections):,}."
    )
