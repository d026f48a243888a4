"""The fleet table for programs and spreadsheets. Its columns are public."""

import csv
from collections.abc import Sequence
from typing import TextIO

from realcov.messages.card import Card
from realcov.orbit.time import iso
from realcov.report.fleet import printable

_FORMULA_STARTS = ("=", "+", "-", "@")


def row_of(card: Card) -> dict[str, object]:
    by_set = [percent for percent in card.published.by_set if percent is not None]
    return {
        "object_id": card.object_id,
        "source": card.source,
        "name": card.name,
        "simulated": card.simulated,
        "regime": card.regime,
        "assessed": iso(card.assessed) if card.assessed else None,
        "verdict": card.verdict,
        "pass_percent": card.published.pass_percent,
        "worst_set_pass_percent": min(by_set, default=None),
        "within_3_percent": card.published.within_3_percent,
        "in_sample_pass_percent": card.retuned.pass_percent if card.retuned else None,
        "alert": card.alert or None,
    }


def write_csv(cards: Sequence[Card], file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(row_of(Card("", "")))
    writer.writerows(map(_as_text, row_of(card).values()) for card in cards)


def _as_text(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    return "'" * text.lstrip().startswith(_FORMULA_STARTS) + text
