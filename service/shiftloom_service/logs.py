"""Structured logs on standard error.

They name sites, types and counts, and never a token, a person or an event's data.
"""

import logging
import sys

import structlog
from structlog.typing import Processor

from shiftloom_service.settings import Settings

NOISY_LOGGERS = ("aiohttp.access", "aiokafka", "asyncio", "faust", "kafka", "mode", "numba")


def configure_logs(settings: Settings) -> None:
    """Send our own records and those of libraries through one renderer."""
    console = settings.log_format == "console" or (settings.log_format == "auto" and sys.stderr.isatty())
    shared: list[Processor] = [
        structlog.stdlib.add_log_level,
        structlog.stdlib.add_logger_name,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
    ]
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *shared, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    renderer: Processor = structlog.processors.JSONRenderer()
    if console:
        renderer = structlog.dev.ConsoleRenderer(
            colors=sys.stderr.isatty(), exception_formatter=structlog.dev.plain_traceback
        )
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processor=renderer, foreign_pre_chain=shared))
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    logging.basicConfig(handlers=[handler], level=level, force=True)
    for name in NOISY_LOGGERS:  # At lower levels these print message bodies, addresses and credentials.
        logging.getLogger(name).setLevel(max(level, logging.WARNING))
    logging.getLogger("aiohttp.server").setLevel(logging.CRITICAL)  # It would log a malformed header, with any token.
