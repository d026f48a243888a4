"""An orbit determination solution: an input on the OD topic."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from realcov.messages.common import AnyObjectId, Message, Moment, Name, Three

BurnFrame = Literal["EME2000", "RTN", "TNW"]


_NotNegative = Annotated[float, Meta(ge=0, le=1e7)]


class Spacecraft(Struct, frozen=True, forbid_unknown_fields=True):
    mass_kg: Annotated[float, Meta(ge=1e-3, le=1e8)]
    drag_area_m2: _NotNegative
    drag_coefficient: _NotNegative
    radiation_area_m2: _NotNegative
    radiation_coefficient: _NotNegative


class Manoeuvre(Struct, frozen=True, forbid_unknown_fields=True):
    """A steady burn on the axes of `frame`, or an impulse if it has no duration."""

    ignition: Moment
    duration_s: _NotNegative
    frame: BurnFrame
    delta_v_m_s: Three
    magnitude_sigma_percent: Annotated[
        _NotNegative | None, Meta(description="Null takes `operator.burn_magnitude_percent`.")
    ] = None
    pointing_sigma_deg: Annotated[
        _NotNegative | None, Meta(description="Null takes `operator.burn_pointing_deg`.")
    ] = None


class OdSolution(Message, frozen=True, kw_only=True, tag="od_solution"):
    """An epoch state, with what is needed to predict from it."""

    object_id: AnyObjectId
    name: Name = ""
    simulated: bool = False
    epoch: Moment
    frame: Literal["EME2000"]
    position_m: Three
    velocity_m_s: Three
    covariance_si: Annotated[
        tuple[tuple[float, ...], ...],
        Meta(description="6x6 in m and m/s, in `frame`; or 7x7, with the drag coefficient last."),
    ] = ()
    spacecraft: Spacecraft | None = None
    manoeuvres: Annotated[tuple[Manoeuvre, ...], Meta(max_length=100)] = ()

    def __post_init__(self) -> None:
        size = len(self.covariance_si)
        if size not in (0, 6, 7) or any(len(row) != size for row in self.covariance_si):
            raise ValueError("the covariance must be 6x6 or 7x7")
        if size == 7 and self.spacecraft is None:
            raise ValueError("a 7x7 covariance needs the spacecraft's properties")

    @property
    def state(self) -> tuple[float, ...]:
        """The position, followed by the velocity."""
        return (*self.position_m, *self.velocity_m_s)
