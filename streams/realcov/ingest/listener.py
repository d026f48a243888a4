"""The watched objects' inputs, heard on the input topics, whoever has published them."""

import logging
import time
from collections.abc import Iterator
from datetime import datetime

from realcov.clients.cluster import ForbiddenError
from realcov.clients.inputs import held_inputs
from realcov.ingest.services import HOUR_S
from realcov.messages.identity import identified, spellings
from realcov.messages.reset import ResetCommand
from realcov.messages.topics import OD_SOLUTIONS, TLE, date_of
from realcov.settings import Settings
from realcov.settings.operations import listed

_OVERLAP_S = 300  # for a producer whose clock is behind, or whose record was long on its way

Heard = tuple[str, datetime, float]  # a watched name, an input's epoch, and when it was published

log = logging.getLogger(__name__)


class Listener:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        watched = listed(settings.poll.watch)
        self._names = {i: name for name in watched for i in spellings(name, settings.objects)}
        self._since_s = time.time() - settings.poll.object_quiet_hours * HOUR_S

    def __call__(self) -> Iterator[Heard]:
        """What has been published since the last call. Some inputs are heard more than once."""
        now_s, since_s = time.time(), self._since_s - _OVERLAP_S
        try:
            for topic in (TLE, OD_SOLUTIONS) if self._names else ():
                for message, at_s in held_inputs(topic, self._names, self._settings, None, since_s):
                    if not isinstance(message, ResetCommand) and (epoch := date_of(message)):
                        plain = identified(message, self._settings.objects).object_id
                        yield self._names.get(plain) or self._names[message.object_id], epoch, at_s
        except ForbiddenError as error:
            log.warning("%s; only this poller's own inputs count for poll.watch", error)
            self._names = {}
        self._since_s = now_s
