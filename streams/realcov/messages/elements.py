"""SGP4 mean elements, and what follows from them without propagating."""

import math
from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from realcov.utc import DAY_S

# WGS 72, the Earth model for which element sets are fitted.
EARTH_MU_M3_S2 = 3.986008e14
EARTH_RADIUS_M = 6_378_135.0
EARTH_J2 = 1.082616e-3

Regime = Literal["leo-low", "leo", "meo", "geo", "heo"]

_Angle = Annotated[float, Meta(ge=-360, le=360)]


class MeanElements(Struct, frozen=True, kw_only=True):
    """SGP4 mean elements in TEME, as a TLE or an OMM gives them."""

    epoch: Annotated[datetime, Meta(tz=True)]
    mean_motion_rev_per_day: Annotated[float, Meta(ge=0.01, le=18)]
    eccentricity: Annotated[float, Meta(ge=0, lt=1)]
    inclination_deg: Annotated[float, Meta(ge=0, le=180)]
    right_ascension_deg: _Angle
    argument_of_perigee_deg: _Angle
    mean_anomaly_deg: _Angle
    bstar_per_earth_radius: Annotated[float, Meta(ge=-1e3, le=1e3)]

    @property
    def mean_motion_rad_s(self) -> float:
        return self.mean_motion_rev_per_day * math.tau / DAY_S

    @property
    def semi_major_axis_m(self) -> float:
        return math.cbrt(EARTH_MU_M3_S2 / self.mean_motion_rad_s**2)

    @property
    def perigee_height_m(self) -> float:
        return self.semi_major_axis_m * (1 - self.eccentricity) - EARTH_RADIUS_M

    @property
    def lag_per_day(self) -> float:
        """How far an orbit falls behind in a day, for each metre by which it is larger."""
        return 1.5 * self.mean_motion_rad_s * DAY_S

    @property
    def oblateness_rate_rad_s(self) -> float:
        """κ = ¾ J₂ n (R/p)², the scale of every secular effect of Earth's flattening."""
        semi_latus_rectum_m = self.semi_major_axis_m * (1 - self.eccentricity**2)
        return (
            0.75 * EARTH_J2 * self.mean_motion_rad_s * (EARTH_RADIUS_M / semi_latus_rectum_m) ** 2
        )

    @property
    def regime(self) -> Regime:
        """The class of orbit, by the forces that dominate its prediction errors."""
        if self.eccentricity > 0.25:
            return "heo"
        if self.perigee_height_m < 600e3:
            return "leo-low"
        if self.perigee_height_m < 2000e3:
            return "leo"
        return "meo" if self.mean_motion_rev_per_day > 1.2 else "geo"
