from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import msgspec
import typer

from realcov.cli.options import AsJson, Brokers, Config, Overrides, load_settings
from realcov.settings import Settings

if TYPE_CHECKING:
    from realcov.clients.dead_letters import Refused

_ID_SHOWN, _CHARACTERS_SHOWN = 10, 2_000

_Id = Annotated[str, typer.Argument(metavar="ID", help="A dead letter's id, or the start of it.")]
_Object = Annotated[str | None, typer.Option("--object", help="Only this object's.")]
_Since = Annotated[datetime | None, typer.Option(help="Only those from this UTC time on.")]

app = typer.Typer(no_args_is_help=True, help="List, show and resend the inputs that were refused.")


@app.command("list")
def list_(
    object_id: _Object = None,
    since: _Since = None,
    as_json: AsJson = False,
    brokers: Brokers = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """List the dead letters, oldest first, each with its origin and cause."""
    settings = load_settings(config, overrides, {"kafka.brokers": brokers})
    from realcov.report.fleet import printable
    from realcov.utc import iso

    found = _chosen(object_id, since, settings)
    if as_json:
        rows = [msgspec.structs.asdict(r.letter) | {"refused_at": r.at} for r in found]
        print(msgspec.json.encode([row | {"value": None} for row in rows]).decode())
        return
    for refused in found:
        letter, at = refused.letter, iso(refused.at.replace(microsecond=0))
        about = f"{refused.key or '-'}  {letter.origin}: {letter.cause}"
        print(letter.id[:_ID_SHOWN], at, printable(about), sep="  ")
    if not found:
        print("There are no dead letters.")


@app.command()
def show(
    letter_id: _Id,
    out: Annotated[Path | None, typer.Option(help="Write the input's exact bytes here.")] = None,
    as_json: AsJson = False,
    brokers: Brokers = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Show one dead letter, with the input that was refused."""
    kafka = load_settings(config, overrides, {"kafka.brokers": brokers}).kafka
    from realcov.clients.dead_letters import named, refusals
    from realcov.report.fleet import printable
    from realcov.utc import iso

    refused = named(refusals(kafka), letter_id)
    letter = refused.letter
    if out:
        out.write_bytes(letter.value)
    if as_json:
        print(msgspec.json.encode(letter).decode())
        return
    text = letter.value.decode(errors="backslashreplace")
    cut = " ... (--out writes it all)" * (len(text) > _CHARACTERS_SHOWN)
    for name, value in (
        ("Id", letter.id),
        ("Refused", iso(refused.at)),
        ("Origin", letter.origin),
        ("Key", refused.key),
        ("Cause", letter.cause),
        ("Size", f"{letter.value_size:,} bytes"),
        ("Value", text[:_CHARACTERS_SHOWN] + cut),
    ):
        print(f"{name + ':':<9}{printable(value)}")


@app.command()
def resend(
    letter_ids: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="Ids, or the starts of them.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="All that came from a topic.")] = False,
    object_id: _Object = None,
    since: _Since = None,
    value: Annotated[
        Path | None, typer.Option(help="Send this file's bytes in place of the one input.")
    ] = None,
    brokers: Brokers = None,
    config: Config = None,
    overrides: Overrides = None,
) -> None:
    """Put refused inputs on their topics again, once the cause has been put right."""
    settings = load_settings(config, overrides, {"kafka.brokers": brokers})
    if bool(letter_ids) == every:
        raise typer.BadParameter("give either ids or --all")
    if value and len(letter_ids or ()) != 1:
        raise typer.BadParameter("--value goes with exactly one id")
    from realcov.clients import lateness
    from realcov.clients.dead_letters import distinct_records, named, usable
    from realcov.clients.publisher import send
    from realcov.report.console import say

    found = _chosen(object_id, since, settings)
    chosen = [named(found, start) for start in letter_ids or ()] or [r for r in found if r.topic]
    records = [chosen[0].record(value.read_bytes())] if value else distinct_records(chosen)
    late = lateness.warning(usable(records), settings)
    send(records, settings.kafka)
    left = f"; {len(found) - len(chosen):,} did not come from a topic" * (every and found != chosen)
    print(f"Resent {len(records):,} input{'s' * (len(records) != 1)}{left}.")
    if late:
        say(late)


def _chosen(object_id: str | None, since: datetime | None, settings: Settings) -> "list[Refused]":
    from realcov.clients.dead_letters import refusals
    from realcov.messages.identity import spellings

    ids = set(spellings(object_id, settings.objects)) if object_id else None
    return [
        refused
        for refused in refusals(settings.kafka)
        if ids is None or ids.intersection(spellings(refused.key, settings.objects))
        if since is None or refused.at >= since.replace(tzinfo=UTC)
    ]
