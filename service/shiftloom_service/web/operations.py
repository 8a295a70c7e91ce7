"""What each route declares about itself. The guard enforces its access, and `/openapi.json` publishes the whole."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple, TypeVar

from aiohttp import web
from aiohttp.typedefs import Handler
from pydantic import BaseModel

AnyHandler = TypeVar("AnyHandler", bound=Handler)


class Access(Enum):
    """Who may call a route once tokens are set. Each value is published as the operation's description."""

    OPEN = "It needs no token."
    METRICS = "It needs no token, unless sign-in by JWT is on. It then needs one that reads every site."
    FEED = "For the person concerned, for viewers and managers of the site, and for anyone with the feed's `key`."
    OWN = "For the person concerned, and for viewers and managers of the site."
    READ = "For viewers and managers, who see their own sites."
    WRITE = "For managers, at their own sites."


class Parameter(NamedTuple):
    name: str
    about: str
    schema: Mapping[str, Any] = {"type": "string"}
    required: bool = False
    place: str = "query"


DATE = {"type": "string", "format": "date"}
WHOLE_NUMBER = {"type": "integer", "minimum": 0}
WEEK = Parameter("week", "Any date of the week.", DATE)


@dataclass(frozen=True)
class Operation:
    """A decorator for a route's handler."""

    summary: str
    answer: type[BaseModel] | Sequence[str]
    """The model of a JSON answer, or else the media types."""
    access: Access = Access.READ
    parameters: Sequence[Parameter] = ()
    status: int = 200
    errors: Mapping[int, str] = field(default_factory=dict)
    """Those beyond what follows from its access, its parameters and its body."""
    takes_events: bool = False

    def __call__(self, handler: AnyHandler) -> AnyHandler:
        OPERATIONS[handler] = self
        return handler


OPERATIONS: dict[Callable[..., Any], Operation] = {}


def access_of(request: web.Request) -> Access:
    if request.match_info.http_exception:  # No route matches.
        return Access.READ if request.path.startswith("/v1/") else Access.OPEN
    return OPERATIONS[request.match_info.handler].access
