"""A caller's role and sites, and what follows from them."""

from dataclasses import dataclass
from enum import IntEnum
from math import inf

from aiohttp import web

from shiftloom_service.web.context import HttpError

EVERY_SITE = "*"


class Role(IntEnum):
    """Each may do all that the one before may."""

    STAFF = 1
    VIEWER = 2
    MANAGER = 3


@dataclass(frozen=True)
class Caller:
    name: str | None
    """What their events record as the `sender`."""
    role: Role
    sites: frozenset[str] = frozenset([EVERY_SITE])
    employee: str | None = None
    expires: float = inf
    """When their token ends, in seconds since the epoch."""

    def sees(self, site: str | None) -> bool:
        """What belongs to no one site is only for those who see them all."""
        return EVERY_SITE in self.sites or site in self.sites

    def check_site(self, site: str) -> None:
        if not self.sees(site):
            raise HttpError(403, f"this token does not open the site {site[:128]!r}")


ANYONE = Caller(None, Role.MANAGER)
"""The caller of a service that has no tokens."""
CALLER = web.RequestKey("caller", Caller)
