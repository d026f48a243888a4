"""The output on the assessment topic."""

from datetime import date

from realcov.messages.common import Id, Message, Moment, Name, ObjectId, Simulated, Source
from realcov.realism.assessment import Realism


class Assessment(Message, frozen=True, kw_only=True, tag="assessment"):
    """An object's covariances, as they were published, against what came later. One a day."""

    id: Id
    object_id: ObjectId
    name: Name
    source: Source
    simulated: Simulated
    epoch: Moment
    regime: str
    first_day: date
    last_day: date
    realism: Realism
