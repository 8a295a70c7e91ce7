"""Multipliers for tasks in the relaxation.

A multiplier for each start would have to be learnt a hundred times over. So there is one for doing a task at all, and
one for each precedence and period, and the price of a start follows from those.
"""

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import POINT, Floats, Penalties
from shiftloom_solver.pricing.cover import PricedCover

BEYOND = 1e12  # a base this far from any cover fixes a cell's price, whatever its multiplier


def task_penalties(model: Model, worth: Floats) -> Penalties:
    """The model's penalties with a `base` to move, and with `worth` [task] as the most that a start can earn."""
    penalties, rows = model.penalties, model.tasks.rows
    price = penalties.price.copy()
    price[penalties.shape[POINT, rows, 0], 0] = worth  # the price to the left of the first knot
    shape = penalties.shape.copy()
    shape[:, rows, : model.free] = shape[POINT, model.rows.none, 0]
    return penalties._replace(base=penalties.base.copy(), price=price, shape=shape)


class TaskPrices:
    """Sets the tasks' multipliers in a priced cover, whose penalties must be `self.penalties`.

    `done` [task] is the multiplier for doing a task at all, and `ordered` [precedence, period] that for its order.
    """

    def __init__(self, model: Model, multipliers: Floats) -> None:
        self.model, self.tasks = model, model.tasks
        tasks = self.tasks
        self.penalties = task_penalties(model, np.full(len(tasks), tasks.undone_cost.sum()))
        self.share = np.where(tasks.possible, 1 / np.maximum(tasks.need, 1), 0)  # of a task that one head does
        known = (multipliers[POINT, tasks.rows] * tasks.need * tasks.possible).max(axis=1)
        self.done = np.minimum(np.where(known > 0, known, model.scale * tasks.length), tasks.undone_cost)
        forest = [(own[0], task) for task, own in enumerate(tasks.after) if own and tasks.settled[own[0]] < 0]
        self.first, self.then = np.array(forest, dtype=np.int64).reshape(-1, 2).T
        periods = np.arange(model.timeline.periods)
        self.lagged = np.maximum(periods + 1 - tasks.length[self.first, None], 0)
        self.ended = (self.first[:, None] * (len(periods) + 1) + self.lagged).ravel()  # flat, in a [task, period + 1]
        can_begin = np.pad(np.cumsum(tasks.possible, axis=1), ((0, 0), (1, 0)))
        may_wait = can_begin[self.first[:, None], self.lagged] < can_begin[self.first, -1:]
        contested = tasks.possible[self.then] & may_wait
        last = tasks.possible[self.then] & (can_begin[self.then, 1:] == can_begin[self.then, -1:])
        self.pace = last + 2 * contested / np.maximum(contested.sum(axis=1, keepdims=True), 1)  # [precedence, period]
        self.ordered = np.zeros_like(self.pace)
        self.bias = np.zeros_like(self.share)  # added to each start's price, to steer a dive

    def shares(self, priced: PricedCover) -> Floats:
        """[task, period]: how much of each task starts when."""
        return np.asarray(np.einsum("wjt,wt->jt", self.tasks.heads(priced.cover), self.penalties.weight) * self.share)

    def update(self, priced: PricedCover) -> None:
        """Step toward tasks that are done once and in order, and price every start for the next sweep."""
        tasks, stiffness = self.tasks, params.TASK_STIFFNESS * priced.stiffness
        begun = np.pad(np.cumsum(self.shares(priced), axis=1), ((0, 0), (1, 0)))  # before each period
        done = np.minimum(self.done + stiffness * (1 - begun[:, -1]), tasks.undone_cost)
        early = begun[self.then, 1:] - begun.ravel()[self.ended].reshape(self.lagged.shape)
        ordered = np.maximum(self.ordered + stiffness * self.pace * early, 0)
        self.done += params.TASK_STEP * (done - self.done)
        self.ordered += params.TASK_STEP * (ordered - self.ordered)

        steps = np.bincount(self.ended, ordered.ravel(), begun.size).astype(np.float64).reshape(begun.shape)
        steps[self.then, 1:] -= ordered
        price = done[:, None] + np.cumsum(steps[:, :0:-1], axis=1)[:, ::-1]
        priced.multipliers[:, tasks.rows] = (price + self.bias) * self.share
        self.penalties.base[:, tasks.rows] = np.where(tasks.possible, priced.cover[:, tasks.rows], -BEYOND)
