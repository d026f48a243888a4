"""Polling feeds, delivering alerts and exposing metrics."""

from realcov.settings.section import Section


class PollSettings(Section, frozen=True):
    pass


class SubscribeSettings(Section, frozen=True):
    pass


class MetricsSettings(Section, frozen=True):
    pass
