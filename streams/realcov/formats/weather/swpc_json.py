"""NOAA SWPC's JSON products: the Kp forecast, the 45-day forecast and the observed flux."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import Any

from realcov.formats import json_items
from realcov.formats.weather.kp import SLOTS, daily_ap
from realcov.formats.weather.rows import Product, Rows, index, moment

_SLOT = timedelta(hours=3)
_METRICS = {"ap": "ap", "f107": "f107_sfu"}


def _read_kp(text: str, rows: Rows) -> None:
    slots: dict[date, dict[int, tuple[float, bool]]] = defaultdict(dict)
    starts = []
    for place, entry in _entries(json_items.document(text)):
        with rows.row(place, json.dumps(entry)):
            start = moment(_field(entry, "time_tag"))
            observed = str(_field(entry, "observed")).lower() == "observed"
            slots[start.date()][start.hour // 3] = index(_field(entry, "kp")), observed
            starts.append((observed, start))
    if not any(observed for observed, _ in starts):
        raise ValueError("it has no observed Kp, from which to tell when it was issued")
    issued = rows.undated(max(starts)[1] + 2 * _SLOT)
    for day, values in slots.items():
        if len(values) == SLOTS:  # the table starts and ends within a day
            with rows.row(f"day {day}", repr(values)):
                ap = daily_ap([kp for kp, _ in values.values()])
                if all(observed for _, observed in values.values()):
                    rows.observe(day, ap=ap)
                else:
                    rows.predict(issued, day, ap=ap)


def _read_long_range(text: str, rows: Rows) -> None:
    document = json_items.document(text)
    issued = moment(_field(document, "issued"))
    for place, entry in _entries(_field(document, "data")):
        with rows.row(place, json.dumps(entry)):
            if name := _METRICS.get(str(_field(entry, "metric")).lower()):
                day = moment(_field(entry, "time")).date()
                rows.predict(issued, day, **{name: index(_field(entry, "value"))})


def _read_flux(text: str, rows: Rows) -> None:
    for place, entry in _entries(json_items.document(text)):
        with rows.row(place, json.dumps(entry)):
            day = moment(_field(entry, "time_tag")).date()
            # Of the three daily measurements, the one at local noon is the index.
            if str(entry.get("reporting_schedule", "noon")).lower() == "noon":
                rows.observe(day, f107_sfu=index(_field(entry, "flux")))


def _entries(document: Any) -> Iterator[tuple[str, Any]]:
    """Objects, or in the layout before March 2026, lists under a list of names."""
    if not isinstance(document, list):
        raise ValueError("it has no list of entries")
    names = list(map(str, document.pop(0))) if document and isinstance(document[0], list) else []
    for number, entry in enumerate(document, 1):
        named = dict(zip(names, entry, strict=False)) if isinstance(entry, list) else entry
        yield f"entry {number}", named


def _field(entry: Any, name: str) -> Any:
    if not isinstance(entry, dict) or entry.get(name) is None:
        raise ValueError(f"it has no {name}")
    return entry[name]


def _naming(*names: str) -> Callable[[str], bool]:
    def recognises(text: str) -> bool:
        start = text[:2000].lstrip()
        return start[:1] in ("[", "{") and all(f'"{name}"' in start for name in names)

    return recognises


PRODUCTS = (
    Product("swpc-kp", _naming("time_tag", "kp", "observed"), _read_kp),
    Product("swpc-45-day-json", _naming("metric", "time", "value"), _read_long_range),
    Product("swpc-flux", _naming("time_tag", "flux"), _read_flux),
)
