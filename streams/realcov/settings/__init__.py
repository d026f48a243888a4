"""Every setting, with its default and its valid range. `docs/settings.md` describes them."""

from realcov.settings.files import FileSettings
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
