"""`shiftloom dead-letters`: see the events that were not taken, and send them again."""

import json
import sys
from typing import Annotated

import typer

app = typer.Typer(help="List and replay events that were not taken.", no_args_is_help=True, rich_markup_mode=None)

Url = Annotated[str | None, typer.Option(help="A running service, such as http://127.0.0.1:8080.")]
Broker = Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Kafka, which needs no running worker.")]
Site = Annotated[str | None, typer.Option(metavar="ID", help="Only this site's.")]
Limit = Annotated[int, typer.Option(min=1, help="How many of the latest letters to look at; 1000 at most by --url.")]


@app.command("list")
def list_letters(
    url: Url = None,
    broker: Broker = None,
    site: Site = None,
    limit: Limit = 1000,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line, with the event itself.")] = False,
) -> None:
    """Print each letter's id, time, site, origin and reason, oldest first."""
    from shiftloom_service.client.dead_letters import fetch
    from shiftloom_service.display import plain

    letters = fetch(url, broker, site, limit)
    for letter in letters:
        print(json.dumps(letter.document()) if as_json else plain(letter.line()))
    if not letters:
        print("There are no dead letters.", file=sys.stderr)


@app.command()
def replay(
    ids: Annotated[list[str] | None, typer.Argument(metavar="[ID]...", help="As `list` prints them.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every letter that `list` would print.")] = False,
    url: Url = None,
    broker: Broker = None,
    site: Site = None,
    limit: Limit = 1000,
) -> None:
    """Send letters again, once their cause is mended. One that is still malformed is named, and left out."""
    from shiftloom_schemas.loading import InputError
    from shiftloom_service.client.dead_letters import choose, fetch, resend

    if everything == bool(ids):
        raise InputError("give the ids of the letters to replay, or --all")
    letters = fetch(url, broker, site, limit)
    chosen = choose(letters, ids) if ids else letters
    faults = resend(chosen, url, broker)
    print(f"Replayed {len(chosen) - len(faults)} of {len(chosen)}.", file=sys.stderr)
    if faults:
        raise InputError("\n".join([*faults, "mend the `event` that `list --json` prints, and use `shiftloom send`"]))
