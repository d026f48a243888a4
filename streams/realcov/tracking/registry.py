"""The pipelines in use. The worker, `replay` and `status` find every kind of track here."""

from realcov.tracking.conjunction.pipeline import CONJUNCTION_PIPELINE
from realcov.tracking.operator.pipeline import OPERATOR_PIPELINE
from realcov.tracking.pipeline import AnyPipeline
from realcov.tracking.tle.pipeline import TLE_PIPELINE

PIPELINES: tuple[AnyPipeline, ...] = (TLE_PIPELINE, OPERATOR_PIPELINE, CONJUNCTION_PIPELINE)

BY_TOPIC = {pipeline.topic: pipeline for pipeline in PIPELINES}
BY_SOURCE = {pipeline.source: pipeline for pipeline in PIPELINES}
