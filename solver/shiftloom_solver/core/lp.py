"""A linear or mixed-integer minimisation that can grow between solves: GLOP and SCIP, through OR-Tools."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftloom_solver.pricing.arrays import Floats

Terms = Iterable[tuple[int, float]]  # (row or column, coefficient), each at most once

WHOLE = 1e-6  # A value this near to a whole number is taken as one.
_POLL_SECONDS = 0.02
_FEW_ROWS = 200  # a linear program this small is solved in less time than a thread takes to watch it


def fraction(values: NDArray[Any]) -> Floats:
    """How far each value is from a whole number."""
    return np.asarray(np.abs(values - np.round(values)))


class Solution(NamedTuple):
    objective: float
    bound: float  # proven; for a linear program, the objective
    values: Floats  # [column]
    duals: Floats  # [row]; empty for a mixed-integer program


class Program:
    """Rows and columns are numbered from 0 as they are added. A linear program restarts from its last basis."""

    def __init__(self, *, integer: bool = False) -> None:
        from ortools.linear_solver import pywraplp  # a fifth of a second, which most solves need not pay

        self._integer = integer
        self._solver = pywraplp.Solver.CreateSolver("SCIP" if integer else "GLOP")
        self._parameters = pywraplp.MPSolverParameters()
        self._objective = self._solver.Objective()
        self._rows: list[pywraplp.Constraint] = []
        self._columns: list[pywraplp.Variable] = []

    def add_row(self, low: float = -math.inf, high: float = math.inf, terms: Terms = ()) -> int:
        self._rows.append(self._solver.Constraint(float(low), float(high)))
        self.set_terms(len(self._rows) - 1, terms)
        return len(self._rows) - 1

    def add_column(
        self, cost: float = 0, low: float = 0, high: float = math.inf, terms: Terms = (), *, integer: bool = False
    ) -> int:
        column = self._solver.Var(float(low), float(high), integer and self._integer, "")
        if cost:
            self._objective.SetCoefficient(column, float(cost))
        for row, coefficient in terms:
            self._rows[row].SetCoefficient(column, float(coefficient))
        self._columns.append(column)
        return len(self._columns) - 1

    def set_terms(self, row: int, terms: Terms) -> None:
        for column, coefficient in terms:
            self._rows[row].SetCoefficient(self._columns[column], float(coefficient))

    def add_slack(self, row: int, cost: float, sign: int) -> int:
        return self.add_column(cost, terms=[(row, sign)])

    def reduced_costs(self) -> Floats:
        """[column], at the last solution."""
        return np.array([column.reduced_cost() for column in self._columns])

    def bound_row(self, row: int, low: float = -math.inf, high: float = math.inf) -> None:
        self._rows[row].SetBounds(float(low), float(high))

    def bound_column(self, column: int, low: float = 0, high: float = math.inf) -> None:
        self._columns[column].SetBounds(float(low), float(high))

    def set_cost(self, column: int, cost: float) -> None:
        self._objective.SetCoefficient(self._columns[column], float(cost))

    def solve(
        self, stop: Callable[[], bool] | None = None, *, dual: bool = False, nodes: int | None = None
    ) -> Solution | None:
        """The optimum, or `None` if there is none or `stop`, polled from another thread, came first.

        `dual` suits a linear program whose rows or bounds changed. A mixed-integer program that `stop` or
        `nodes` ends returns its best solution so far.
        """
        from ortools.linear_solver import linear_solver_pb2

        solver = self._solver
        if self._integer:
            self._parameters.SetDoubleParam(self._parameters.RELATIVE_MIP_GAP, 0)
            solver.SetSolverSpecificParametersAsString(f"misc/catchctrlc = FALSE\nlimits/totalnodes = {nodes or -1}")
        else:
            solver.SetSolverSpecificParametersAsString(f"use_preprocessing: false use_dual_simplex: {int(dual)}")
        with self._watched(stop):
            status = solver.Solve(self._parameters)
            if status == solver.ABNORMAL and not self._integer and not (stop and stop()):
                solver.SetSolverSpecificParametersAsString(f"use_dual_simplex: {int(not dual)}")  # afresh, presolved
                status = solver.Solve(self._parameters)
        if status != solver.OPTIMAL and not (self._integer and status == solver.FEASIBLE):
            return None
        found = linear_solver_pb2.MPSolutionResponse()
        solver.FillSolutionResponseProto(found)
        bound = self._objective.BestBound() if self._integer else found.objective_value
        return Solution(found.objective_value, bound, np.array(found.variable_value), np.array(found.dual_value))

    @contextmanager
    def _watched(self, stop: Callable[[], bool] | None) -> Iterator[None]:
        if stop is None or (not self._integer and len(self._rows) <= _FEW_ROWS):
            yield
            return
        done = threading.Event()

        def watch() -> None:
            while not done.wait(_POLL_SECONDS):
                if stop():
                    self._solver.InterruptSolve()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()
