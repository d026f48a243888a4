"""Every setting, with its default and its valid range. `docs/settings.md` describes them."""

from collections.abc import Mapping
from pathlib import Path

from realcov.settings.files import FileSettings
from realcov.settings.loading import checked, flat, from_file
from realcov.settings.objects import ObjectSettings
from realcov.settings.operations import MetricsSettings, PollSettings, SubscribeSettings
from realcov.settings.operator import OperatorSettings, TuningMethod, TuningMode
from realcov.settings.screening import ConjunctionSettings, ExportSettings
from realcov.settings.section import Section
from realcov.settings.service import KafkaSettings, WorkerSettings
from realcov.settings.tle import TleMethod, TleSettings
from realcov.settings.tracking import AlertSettings, AssessmentSettings, WeatherSettings

__all__ = [
    "AlertSettings",
    "AssessmentSettings",
    "ConjunctionSettings",
    "ExportSettings",
    "FileSettings",
    "KafkaSettings",
    "MetricsSettings",
    "ObjectSettings",
    "OperatorSettings",
    "PollSettings",
    "Settings",
    "SubscribeSettings",
    "TleMethod",
    "TleSettings",
    "TuningMethod",
    "TuningMode",
    "WeatherSettings",
    "WorkerSettings",
]


class Settings(Section, frozen=True):
    """Every setting, by section. `Settings()` has the defaults, and `Settings.load` changes some.

    >>> import realcov
    >>> settings = realcov.Settings.load({"assessment.window_days": 60})
    >>> settings.assessment.window_days, settings.tle.method
    (60, 'calibrated')
    """

    kafka: KafkaSettings = KafkaSettings()
    worker: WorkerSettings = WorkerSettings()
    tle: TleSettings = TleSettings()
    operator: OperatorSettings = OperatorSettings()
    weather: WeatherSettings = WeatherSettings()
    assessment: AssessmentSettings = AssessmentSettings()
    alerts: AlertSettings = AlertSettings()
    conjunctions: ConjunctionSettings = ConjunctionSettings()
    export: ExportSettings = ExportSettings()
    objects: ObjectSettings = ObjectSettings()
    files: FileSettings = FileSettings()
    poll: PollSettings = PollSettings()
    subscribe: SubscribeSettings = SubscribeSettings()
    metrics: MetricsSettings = MetricsSettings()

    @classmethod
    def load(
        cls, values: Mapping[str, object] | None = None, *, file: str | Path | None = None
    ) -> "Settings":
        """Settings from a TOML `file`, and from `values` by `section.key`, which win over it.

        Raises `RealcovError` for an unknown name or a value outside its range.
        """
        given = {name: (flat(value), "the given values") for name, value in (values or {}).items()}
        return checked((from_file(Path(file)) if file else {}) | given, cls)
