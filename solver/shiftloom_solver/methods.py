"""The methods, by name. Each starts from a search that already has a legal roster, and improves it or its bound."""

from collections.abc import Callable

from shiftloom_solver.master.greedy import greedy
from shiftloom_solver.master.methods import branch_and_price, choose_and_run, diving
from shiftloom_solver.options import Method
from shiftloom_solver.search.state import Search
from shiftloom_solver.stochastic.method import benders, hedge, l_shaped


def _auto(search: Search) -> None:
    (hedge if search.model.forecast.uncertain else choose_and_run)(search)


METHODS: dict[Method, Callable[[Search], None]] = {
    "auto": _auto,
    "greedy": greedy,
    "diving": diving,
    "branch-and-price": branch_and_price,
    "benders": benders,
    "l-shaped": l_shaped,
}
