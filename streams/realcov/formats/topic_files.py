"""The output topics as a folder of JSON Lines files."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import msgspec

from realcov.messages.topics import OUTPUT_TOPICS, Output, Topic, topic_of


@contextmanager
def topic_files(folder: Path) -> Iterator[Callable[[Output], None]]:
    """Give a function that appends an output to `folder/<topic>.jsonl`."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        files = {
            topic: stack.enter_context((folder / f"{topic.stem}.jsonl").open("wb"))
            for topic in OUTPUT_TOPICS
        }

        def write(output: Output) -> None:
            files[topic_of(output)].write(msgspec.json.encode(output) + b"\n")

        yield write


def newest_first(folder: Path, topic: Topic, object_id: str) -> Iterator[bytes]:
    """The lines of one object's messages, from the end of the topic's file."""
    mark = b'"object_id":' + msgspec.json.encode(object_id)
    with (folder / f"{topic.stem}.jsonl").open("rb") as file:
        starts = [file.tell() - len(line) for line in file if mark in line]
        for start in reversed(starts):
            file.seek(start)
            yield file.readline()
