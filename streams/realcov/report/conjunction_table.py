"""The results of `realcov pc`, as JSON and as a table in the terminal."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

import msgspec
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from realcov.messages.collision_risk import CollisionRisk
from realcov.report import conjunction_words as words
from realcov.report.fleet import printable

_STYLES = {"act": "bold red", "watch": "yellow", "clear": "green", "unknown": "bold"}


class Row(NamedTuple):
    """One CDM of a file: its risk, or else why it could not be read."""

    file: str
    risk: CollisionRisk | None
    fault: str | None = None


def as_json(rows: Sequence[Row]) -> str:
    """Write an array with the main figures of each CDM, and its whole message under `risk`."""
    return msgspec.json.encode([_summary(row) for row in rows]).decode()


def _summary(row: Row) -> dict[str, object]:
    risk = row.risk
    found = risk.as_received.probability if risk else None
    tuned = risk.tuned.probability if risk and risk.tuned else None
    return {
        "file": row.file,
        "pc_2d": found.pc_2d if found else None,
        "pc": found.pc if found else None,
        "reliable": bool(found and found.reliable),
        "why_not": risk.as_received.why_not if risk else row.fault,
        "pc_tuned": tuned.pc if tuned else None,
        "decision": risk.decision if risk else "unknown",
        "decision_changed": bool(risk and risk.decision_changed),
        "risk": risk,
    }


def show(rows: Sequence[Row], console: Console) -> None:
    """Print a numbered line for each CDM, and then whatever must be said about it."""
    any_tuned = any(row.risk and row.risk.tuned for row in rows)
    header = ["#", "Objects", "Miss, m", "2D", "Best", "Maximum", *["Tuned"] * any_tuned]
    table = Table(*header, "Decision", box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0))
    table.columns[1].overflow = "fold"
    for number, (_, risk, _) in enumerate(rows, 1):
        cells = _cells(risk) + [words.best(risk.tuned)] * any_tuned if risk else ["unreadable"]
        cells += ["-"] * (len(header) - 1 - len(cells))
        decision = Text(words.decision(risk), _STYLES[risk.decision]) if risk else Text("unknown")
        table.add_row(str(number), *map(Text, cells), decision)
    console.print(table)
    console.print("A probability with ? is unreliable, and a maximum with * is diluted.")
    for number, (file, risk, fault) in enumerate(rows, 1):
        remarks = [*words.cautions(risk), words.stated(risk)] if risk else [fault]
        if text := " ".join(filter(None, remarks)):
            console.print(Text(printable(f"{number}. {PurePath(file).name}: {text}")))


def _cells(risk: CollisionRisk) -> list[str]:
    objects = printable(f"{risk.object_id} {risk.secondary_id}") + " (simulated)" * risk.simulated
    if (found := risk.as_received.probability) is None:
        return [objects, "-", "-", "-", "-"]
    most = found.maximum
    return [
        objects,
        f"{found.miss_distance_m:,.0f}",
        words.probability(found.pc_2d) + "?" * (not found.pc_2d_valid),
        words.best(risk.as_received),
        words.probability(most.pc) + "*" * most.diluted if most else "-",
    ]
