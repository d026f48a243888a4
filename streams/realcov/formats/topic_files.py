"""The output topics as a folder of JSON Lines files."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import msgspec

from realcov.messages.topics import OUTPUT_TOPICS, Output, topic_of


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
