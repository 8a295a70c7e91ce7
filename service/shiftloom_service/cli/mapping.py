"""`shiftloom map`: try a mapping file on sample records."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

SAMPLES = "Records as JSON, one after another; - reads standard input. Without this, they are read from Kafka."


def map_records(
    mapping: Annotated[Path, Argument(metavar="MAPPING", help="The mapping file.")],
    samples: Annotated[Path | None, Argument(metavar="[SAMPLES]", help=SAMPLES)] = None,
    topic: Annotated[str | None, Option(metavar="NAME", help="Whose rules to try, if the file has several.")] = None,
    broker: Annotated[str | None, Option(metavar="HOST:PORT", help="Default: SHIFTLOOM_BROKER.")] = None,
    last: Annotated[int, Option(min=1, help="How many of the topic's latest records to read.")] = 20,
) -> None:
    """Print the events that a mapping makes of sample records, and why any record does not map. Nothing is sent."""
    from shiftloom_schemas.base import unknown
    from shiftloom_schemas.envelope import EventError
    from shiftloom_schemas.loading import InputError
    from shiftloom_schemas.loading.text import file_text, read_bytes
    from shiftloom_service.client.samples import from_text, from_topic
    from shiftloom_service.mapping.translator import Translator
    from shiftloom_service.settings import load_settings

    settings = load_settings(broker=broker, mapping_file=mapping)
    translator = Translator.of(settings)
    if topic is None and len(translator.rules) > 1:
        raise InputError(f"give --topic, as one of {', '.join(translator.rules)}")
    if (topic := topic or next(iter(translator.rules))) not in translator.rules:
        raise InputError(f"--topic: {unknown('topic', topic, translator.rules)}")
    if (samples and broker) or not (samples or settings.broker):
        raise InputError("give either a file of samples or --broker")
    if samples:
        piped = str(samples) == "-"
        text = file_text(samples, sys.stdin.buffer.read() if piped else read_bytes(samples))
        trials = list(from_text(translator, topic, "standard input" if piped else str(samples), text))
    else:
        trials = list(from_topic(translator, topic, settings, last))
    faults, skipped = [], 0
    for trial in trials:
        try:
            events = trial.events()
        except EventError as error:
            faults.append(f"{trial.place}: {error}")
            continue
        if ignored := sorted({f"data.{field}" for event in events for field in event.ignored}):
            faults.append(f"{trial.place}: a worker would ignore the unknown field {', '.join(ignored)}")
            continue
        skipped += not events
        sys.stdout.buffer.writelines(event.raw + b"\n" for event in events)
    sys.stdout.flush()
    mapped = len(trials) - skipped - len(faults)
    print(f"Records mapped: {mapped}. Matching no rule: {skipped}. Failed: {len(faults)}.", file=sys.stderr)
    if faults:
        raise InputError("\n".join(faults))
