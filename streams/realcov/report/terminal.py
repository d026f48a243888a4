"""Results in a terminal. All text is passed as `Text`, so that none is read as markup."""

from textwrap import fill, indent

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from realcov.messages.alert import AnyAlert
from realcov.report.fleet import Fleet
from realcov.report.table import columns_for, notes
from realcov.report.wording import detail, first_sentence, subject

_MAX_ROWS = 40
_WIDE = 120  # columns of a terminal that has room for every column of the table
_STYLES = {"fail": "bold red", "firing": "bold red", "good": "green", "resolved": "green"}


def alert_line(alert: AnyAlert) -> Text:
    return _alert_text(alert, f". {detail(alert)}")


def alert_headline(alert: AnyAlert) -> Text:
    """What the alert is about, and under that only its opening sentence."""
    return _alert_text(alert, "\n" + indent(fill(first_sentence(alert.summary), 78), "  "))


def _alert_text(alert: AnyAlert, words: str) -> Text:
    return Text.assemble(
        f"{alert.epoch:%Y-%m-%d} ",
        (alert.status.upper(), _STYLES[alert.status]),
        (f" {subject(alert)}", "bold"),
        words,
    )


def show_fleet(fleet: Fleet, console: Console) -> None:
    """Print the fleet table, one line an object. A name that does not fit is cut short."""
    statuses = fleet.worst_first()
    columns = columns_for(statuses[:_MAX_ROWS], wide=console.width >= _WIDE)
    rows = [[column.cell(status) for column in columns] for status in statuses[:_MAX_ROWS]]
    table = Table(title="Pass percentages", box=box.SIMPLE_HEAD, show_edge=False, padding=0)
    widths = [
        max(map(cell_len, (*column.header.split(), *cells)))
        for column, *cells in zip(columns, *rows, strict=True)
    ]
    if rows:
        widths[0] = min(widths[0], max(console.width - sum(widths[1:]) - len(widths) + 1, 10))
    for column, width in zip(columns, widths, strict=True):
        table.add_column(column.header.replace(" ", "\n"), width=width, no_wrap=True)
    for name, *cells in rows:
        styled = (Text(cell, _STYLES.get(cell, "")) for cell in cells)
        table.add_row(Text(_shortened(name, widths[0])), *styled)
    console.print("", table, "")
    if len(statuses) > _MAX_ROWS:
        console.print(f"The worst {_MAX_ROWS} are shown.")
    console.print(Text(f"{fleet.verdict()} {notes(statuses)}"))


def _shortened(label: str, width: int) -> str:
    """Cut the middle of an object's name, since the names of one fleet differ at their ends."""
    object_id, _, name = label.partition(" ")
    room = width - len(object_id) - len(" …")
    if len(label) <= width or room < 2:
        return label
    return f"{object_id} {name[: room // 2]}…{name[room // 2 - room :]}"
