import pytest
from prometheus_client import CollectorRegistry

from conjunctions import TCA, conjunction
from realcov.service.risk_metrics import RiskMetrics
from realcov.settings import MetricsSettings, Settings
from realcov.tracking.conjunction.risks import risk_of


def test_all_events_are_counted_and_only_the_gravest_have_series():
    settings, registry = Settings(metrics=MetricsSettings(most_objects=1)), CollectorRegistry()
    cdms = (conjunction(miss_m, secondary=str(miss_m)) for miss_m in (125, 0, 300, 400))
    risks = [risk_of(cdm, None, settings.conjunctions) for cdm in cdms]
    registry.register(RiskMetrics(lambda: risks, settings))
    samples = {f.name.removeprefix("realcov_conjunction_"): f.samples for f in registry.collect()}
    counts = {sample.labels["decision"]: sample.value for sample in samples["events"]}
    assert counts == {"act": 1, "watch": 1, "clear": 2, "unknown": 0}
    (probability,), (tca,) = samples["probability"], samples["tca_timestamp_seconds"]
    assert (probability.labels["secondary_id"], tca.value) == ("0", TCA.timestamp())
    assert probability.value == pytest.approx(0.0606, abs=1e-4)  # 1 - exp(-10² / (2 · 800))
