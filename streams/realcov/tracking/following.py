"""News from one of an object's tracks, passed on to its other tracks."""

from collections.abc import Iterator
from typing import Any

from realcov.messages.topics import Output
from realcov.tracking.failures import letters_of_failure
from realcov.tracking.pipeline import AnyPipeline, Context, News
from realcov.tracking.registry import PIPELINES


def followed(
    leader: AnyPipeline, object_id: str, news: News, context: Context
) -> Iterator[tuple[AnyPipeline, Any, list[Output]]]:
    """Each pipeline that follows `leader` and has a track of the object, with its reaction.

    A follower that fails gives a dead letter, and its track and the leader's both stand.
    """
    if not (news.outputs or news.definitive):
        return
    for pipeline in PIPELINES:
        if leader.source in pipeline.follows and (track := context.tracks.of(pipeline, object_id)):
            try:
                changed, outputs = pipeline.follow(track, news, context)
            except Exception as error:
                origin = f"object {object_id} {pipeline.source} track"
                stands = f"it stands as it was, without the news of its {leader.source} track"
                letters = letters_of_failure(error, origin, object_id.encode(), b"", stands)
                changed, outputs = track, [*letters]
            if outputs or changed is not track:
                yield pipeline, changed, outputs
