"""The methods, by name. Each starts from a search that already has a legal roster, and improves it or its bound."""

from collections.abc import Callable

from shiftloom_solver.options import Method
from shiftloom_solver.search.plan import plan
from shiftloom_solver.search.state import Search


def _auto(search: Search) -> None:
    plan(search)


METHODS: dict[Method, Callable[[Search], None]] = {"auto": _auto}
