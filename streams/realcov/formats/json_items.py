"""The items of a JSON file, one at a time, so that a broken one does not hide the rest."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

_BETWEEN_ITEMS = re.compile(r"[\s,\[\]]*")
_NEXT_OBJECT = re.compile(r"\}[\s,\[\]]*(?=\{)|\n(?=\{)")
_MOST_BROKEN = 100


class Item(NamedTuple):
    place: str
    text: str
    value: object  # a `ValueError` if the text is not JSON

    def parsed(self) -> object:
        if isinstance(self.value, ValueError):
            raise self.value
        return self.value


def items(text: str) -> Iterator[Item]:
    """An array of objects, one object, or one of either on each line.

    Raises `ValueError` if none of it is JSON, or too much of it is not.
    """
    decoder, start, line, count, faults = json.JSONDecoder(), 0, 1, 0, list[ValueError]()
    while (found := _BETWEEN_ITEMS.match(text, start)) and found.end() < len(text):
        line, start, count = line + found[0].count("\n"), found.end(), count + 1
        try:
            value, end = decoder.raw_decode(text, start)
        except RecursionError:
            raise ValueError(f"line {line}: the JSON is nested too deeply") from None
        except ValueError as error:
            faults.append(value := ValueError(f"not valid JSON: {_cause(error)}"))
            end = after.end() if (after := _NEXT_OBJECT.search(text, start)) else len(text)
        if len(faults) > _MOST_BROKEN or (len(faults) == count and end == len(text)):
            raise faults[0]
        yield Item(f"line {line}, record {count}", text[start:end], value)
        line, start = line + text.count("\n", start, end), end


def document(text: str) -> Any:
    """The whole text as one value. Raises `ValueError`."""
    try:
        return json.loads(text)
    except RecursionError:
        raise ValueError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise ValueError(f"not valid JSON: {_cause(error)}") from error


def _cause(error: ValueError) -> str:
    if not isinstance(error, json.JSONDecodeError):
        return "a number has thousands of digits"
    if not (rest := error.doc[error.pos : error.pos + 20].strip()):
        return f"it is cut short at line {error.lineno}"
    return f"it breaks at line {error.lineno}, column {error.colno}, before {rest!r}"
