"""The answers, as the routes serve them and as `--json` prints them."""

from pydantic import AwareDatetime

from shiftloom_schemas.base import Model
from shiftloom_schemas.schedule import Notice, Shift


class Obstacle(Model):
    employee: str
    rule: str
    """The field that states the hard rule, or `cost` where no rule is in the way."""
    message: str


class Reason(Obstacle):
    cost: float | None = None
    """How the schedule's cost would change if they covered the period."""
    shift: Shift | None = None
    """The cheapest shift with which they could, in place of their own on that date."""


class WhyShort(Model):
    activity: str
    start: AwareDatetime
    end: AwareDatetime
    needed: float
    cover: int
    short: float
    reasons: list[Reason]
    """What stops each person who is not covering it, with all their other days kept. Empty if it is not short."""


class Candidate(Model):
    employee: str
    cost: float
    """How the schedule's cost would change."""
    change_cost: float
    """The price of adding the shift to their week. In a draft it is 0."""
    message: str


class WhoCan(Model):
    shift: Shift
    candidates: list[Candidate]
    """By `cost` plus `change_cost`, least first."""
    refused: list[Obstacle]


class Spot(Model):
    activity: str
    start: AwareDatetime
    end: AwareDatetime
    saving: float
    """An estimate of what one more person would save there, before their wage."""
    saving_per_hour: float


class WhereToAdd(Model):
    spots: list[Spot]
    """The greatest saving first."""


class WhatIf(Model):
    cost_before: float
    cost_after: float
    change_cost: float
    short_hours_before: float
    short_hours_after: float
    upserted: list[Shift]
    removed: list[str]
    warnings: list[Notice]
    """Those that the schedule did not have before."""
    waiting: list[str]
    """Why some of the events had no effect."""
