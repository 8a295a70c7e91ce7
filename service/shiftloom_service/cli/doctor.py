"""`shiftloom doctor`: check a Kafka cluster before the first start, or after a mishap."""

from typing import Annotated

import typer


def doctor(
    broker: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Default: SHIFTLOOM_BROKER.")] = None,
    mend_log: Annotated[
        bool, typer.Option("--mend-log", help="First mend a site log that was deleted or copied from another cluster.")
    ] = False,
) -> None:
    """Check reach, sign-in, rights, topics, policies and replication, with the settings that a worker would have."""
    from shiftloom_schemas.loading import InputError
    from shiftloom_service.display import plain
    from shiftloom_service.runtime.kafka import doctor as cluster
    from shiftloom_service.settings import load_settings

    settings = load_settings(broker=broker)
    if not settings.broker:
        raise InputError("pass --broker, or set SHIFTLOOM_BROKER")
    if mend_log:
        for number in cluster.mend_log(settings):
            print(f"mended   site log: partition {number}")
    levels = set()
    for subject, findings in cluster.examine(settings):
        if not findings:
            print(f"ok       {subject}")
        for finding in findings:
            levels.add(finding.level)
            print(f"{finding.level:8} {subject}: {plain(finding.cause)}\n         {finding.remedy}")
    raise typer.Exit(1 if "error" in levels else 0)
