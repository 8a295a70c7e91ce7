"""The error that tells a client to try again, and a safe way to log any other."""

import traceback


class UnavailableError(RuntimeError):
    """The log cannot be written or read just now. A request gets 503, and may be repeated."""


def trace_of(error: BaseException) -> str:
    """Return an error's traceback and type. The message is left out, because it may name people."""
    return "".join(traceback.format_tb(error.__traceback__)) + type(error).__name__
