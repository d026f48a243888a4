"""Results in a terminal. All text is passed as `Text`, so that none is read as markup."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from realcov.messages.alert import AnyAlert
from realcov.report.fleet import Fleet
from realcov.report.wording import detail, subject

_MAX_ROWS = 40
_STYLES = {"fail": "bold red", "firing": "bold red", "good": "green", "resolved": "green"}


def alert_line(alert: AnyAlert) -> Text:
    return Text.assemble(
        f"{alert.epoch:%Y-%m-%d} ",
        (alert.status.upper(), _STYLES[alert.status]),
        (f" {subject(alert)}", "bold"),
        f". {detail(alert)}",
    )


def show_fleet(fleet: Fleet, console: Console) -> None:
    header, rows = fleet.table()
    table = Table(*header, title="Pass percentages", box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0))
    for row in rows[:_MAX_ROWS]:
        table.add_row(*(Text(cell, _STYLES.get(cell, "")) for cell in row))
    console.print(table)
    if len(rows) > _MAX_ROWS:
        console.print(f"The worst {_MAX_ROWS} are shown.")
    console.print(Text(f"{fleet.verdict()} {fleet.provenance()}"))
