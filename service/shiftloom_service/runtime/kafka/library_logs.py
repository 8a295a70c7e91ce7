"""Keeping Faust's and the Kafka clients' records from drowning the log."""

import logging
import time

REPEAT_SECONDS = 30
_OUR_PACKAGE = __name__.rpartition(".")[0]


class LibraryNoise(logging.Filter):
    """While a broker is away, its clients complain a hundred times a second. Each complaint passes now and then."""

    def __init__(self) -> None:
        super().__init__()
        self._passed: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.name.startswith(_OUR_PACKAGE) and not isinstance(record.msg, dict):
            return record.levelno >= logging.WARNING  # Faust, logging in the name of one of our subclasses
        if not record.name.startswith(("aiokafka", "kafka")):
            return True
        place, now = (record.pathname, record.lineno), time.monotonic()
        if now < self._passed.get(place, -REPEAT_SECONDS) + REPEAT_SECONDS:
            return False
        self._passed[place] = now
        return True
