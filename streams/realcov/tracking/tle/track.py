"""All that is remembered about one object's element sets."""

from datetime import datetime

from msgspec import Struct

from realcov.messages.realism import RecentRealism
from realcov.messages.scope import VerdictScope
from realcov.realism.tail import Excess
from realcov.tracking.alerts import AlertState
from realcov.tracking.tle.definitive import DefinitiveWindow
from realcov.tracking.tle.estimate import Estimate
from realcov.tracking.tle.window import Window

SOURCE = "tle"


class Track(Struct, frozen=True):
    object_id: str
    name: str
    simulated: bool
    # A hash of every set taken in, in order. Output ids derive from it.
    lineage: str
    fingerprints: tuple[str, ...]  # of the latest sets, to tell a repeat from a reissue
    estimate: Estimate
    # Sets close to `slot_epoch` replace one another: each builds on `earlier`, not on `estimate`.
    slot_epoch: datetime
    earlier: Estimate | None
    window: Window
    realism: RecentRealism
    alert: AlertState
    excess: Excess = Excess()  # of its errors against later sets
    scope: VerdictScope | None = None  # of `realism`
    definitive: DefinitiveWindow | None = None  # once the object has had a definitive arc
