"""`shiftloom serve`."""

from pathlib import Path
from typing import Annotated

from typer import Option


def serve(
    broker: Annotated[str | None, Option(metavar="HOST:PORT", help="Run as a worker on this Kafka cluster.")] = None,
    host: Annotated[str | None, Option(help="The address to listen on.  [default: 127.0.0.1]")] = None,
    port: Annotated[int | None, Option(help="0 picks a free one.  [default: 8080]")] = None,
    data_dir: Annotated[
        Path | None, Option(metavar="DIR", help="Where state is kept without Kafka.  [default: shiftloom-data]")
    ] = None,
    now: Annotated[str | None, Option(metavar="TIME", help="Start the clock here, for replays.")] = None,
    allow_anonymous: Annotated[
        bool, Option("--allow-anonymous", help="Listen beyond loopback although no token is set.")
    ] = False,
) -> None:
    """Run the service: events in, schedules out.

    Without --broker it keeps its state in SQLite. Each flag is also a SHIFTLOOM_* variable, as the other settings are.
    """
    from shiftloom_service import app
    from shiftloom_service.settings import load_settings

    settings = load_settings(
        broker=broker, host=host, port=port, data_dir=data_dir, now=now, allow_anonymous=allow_anonymous or None
    )
    app.serve(settings)
