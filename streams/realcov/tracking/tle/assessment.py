"""The assessment of an object's TLE covariances against its later element sets."""

from datetime import timedelta

from realcov.messages.assessment import Assessment
from realcov.messages.common import digest
from realcov.realism.assessment import assess
from realcov.settings import Settings
from realcov.tracking.tle import window
from realcov.tracking.tle.track import SOURCE, Track
from realcov.tracking.weather.outlook import Weather
from realcov.utc import utc_date


def assessment_of(track: Track, settings: Settings, weather: Weather) -> Assessment:
    """Assess the window that ends on the day before the track's newest element set."""
    elements, bins = track.estimate.elements, window.Bins.of_settings(settings)
    today = utc_date(elements.epoch)
    first_day = today - timedelta(days=settings.assessment.window_days)
    days, residuals = window.table(window.since(track.window, first_day), bins)
    realism = assess(days, residuals, bins.width_days, settings.assessment)
    return Assessment(
        id=digest("assessment", track.lineage),
        object_id=track.object_id,
        name=track.name,
        source=SOURCE,
        simulated=track.simulated,
        epoch=elements.epoch,
        regime=elements.regime,
        first_day=first_day,
        last_day=today - timedelta(days=1),
        realism=realism,
        outlier_weather=weather.of_outliers(realism.outlier_days, bins.span_days, today),
    )
