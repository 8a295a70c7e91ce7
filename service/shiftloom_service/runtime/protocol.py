"""What the routes and the webhooks need of a runtime. The embedded runtime and the Kafka runtime both provide it."""

from collections.abc import Sequence
from typing import Protocol

from shiftloom_schemas.envelope import Event
from shiftloom_schemas.served import EventRejected
from shiftloom_service.runtime.engine import Engine


class Runtime(Protocol):
    @property
    def engine(self) -> Engine: ...

    async def submit(self, events: Sequence[Event]) -> None:
        """Return once the events are durable, or raise `UnavailableError`."""

    def not_ready(self) -> str | None:
        """Say why this worker should get no traffic, or return `None` if it is ready."""

    async def owner(self, site: str) -> str | None:
        """The base URL of the worker that holds `site`, or `None` for this one. May raise `UnavailableError`."""

    async def peers(self) -> list[str]:
        """The base URLs of the other workers. May raise `UnavailableError`."""

    async def behind(self, site: str) -> bool:
        """Whether the log may hold events for `site` that this worker has not folded yet."""

    async def dead_letters(self, limit: int) -> list[EventRejected]:
        """The latest dead letters, newest first."""
