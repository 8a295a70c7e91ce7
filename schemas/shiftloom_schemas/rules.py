"""Shift rules, which shape one shift, and contracts, which join a person's shifts into a tour."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from shiftloom_schemas import limits
from shiftloom_schemas.base import CountLimits, Fault, Id, Model, Money, refuse
from shiftloom_schemas.presets import PresetName, extend_preset, overlaid, preset_names, read_preset
from shiftloom_schemas.times import DAY, Date, Duration, Hours, Limits, StartHours, format_duration, parse_duration


def _required_by_the_rules(schema: dict[str, Any]) -> None:
    del schema["required"]


def _work_or_preset(schema: dict[str, Any]) -> None:
    """In the JSON Schema, a preset may stand in for `work`, or for either of its limits."""
    whole = {"required": schema.pop("required"), "properties": {"work": {"required": ["min", "max"]}}}
    schema["anyOf"] = [whole, {"required": ["preset"]}]


class Work(Limits, json_schema_extra=_required_by_the_rules):
    """Time worked in one shift, breaks excluded."""

    min: Duration
    max: Duration
    step: Duration | None = None
    """Work lasts `min` plus a whole number of steps. The default is the site's period."""


class Break(Model):
    length: Duration
    max_length: Duration | None = None
    """Makes the break flexible, as the lunch of a split shift is: it lasts from `length` to this."""
    paid: bool = False
    starts_after: Limits = Limits()
    """Time from the start of the shift to the start of this break."""
    middle_third: bool = False
    """The stretches before and after are each at least a third of the three together."""


def _as_break(value: object) -> object:
    return value if isinstance(value, dict | Break) else {"length": value}


class BreakTier(Model):
    """The tier with the highest `over` that the work exceeds applies. Tiers with equal `over` are alternatives."""

    over: Duration
    take: list[Annotated[Break, BeforeValidator(_as_break, json_schema_input_type=Break | str)]] = Field(
        max_length=limits.BREAKS_IN_A_SHIFT
    )


class ShiftRules(Model, json_schema_extra=_work_or_preset):
    preset: PresetName = None
    """Labour rules to start from. The fields beside it extend or override them."""
    work: Work
    stretch: Limits = Limits()
    """Unbroken work before, between and after breaks."""
    breaks: list[BreakTier] = Field([], max_length=50)
    span: Limits = Limits()
    """Time from the start of a shift to its end, breaks included. No shift spans more than 24 hours."""
    starts: list[StartHours] | None = Field(None, max_length=300)
    """When a shift may start. Both ends of a range count, and `08:00` alone is that time."""
    within: list[Hours] | None = Field(None, max_length=50)
    """A shift lies wholly inside these hours of the day."""
    max_runs: int | None = Field(None, ge=1, le=24)
    """The most runs and tasks in one stretch."""
    switch_cost: Money = 0
    """Money for each change of activity or task with no break between."""
    grammar: str | None = Field(None, max_length=limits.GRAMMAR_CHARACTERS)
    """The shape of a shift as a grammar, in place of `breaks`."""

    @property
    def longest(self) -> timedelta:
        """No shift under these rules spans more than this."""
        pauses = [sum((b.max_length or b.length for b in tier.take), timedelta(0)) for tier in self.breaks]
        reach = DAY if self.grammar else self.work.max + max(pauses, default=timedelta(0))
        return min(reach, self.span.max or DAY, DAY)

    @model_validator(mode="before")
    @classmethod
    def _extended(cls, given: object) -> object:
        return extend_preset(given, "shift_rules")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        if not self.work.min:
            yield ("work", "min"), "a shift needs some work; give at least one period"
        if self.work.max > DAY:
            yield ("work", "max"), "a shift cannot last more than 24h"
        if self.work.step is not None and not self.work.step:
            yield ("work", "step"), "the step must be above zero"
        if self.grammar and self.breaks:
            yield ("breaks",), "a grammar places its own breaks; give `grammar` or `breaks`, not both"
        for t, tier in enumerate(self.breaks):
            for n, pause in enumerate(tier.take):
                place = ("breaks", t, "take", n)
                if not pause.length or pause.length > DAY:
                    yield place, "a break lasts from one period to 24h"
                if pause.max_length is not None and pause.max_length < pause.length:
                    yield place, "max_length is below length"
                if pause.middle_third and n and tier.take[n - 1].middle_third:
                    yield place, "two breaks in a row cannot both be in the middle third"
                if pause.middle_third and pause.starts_after != Limits():
                    yield place, "give `middle_third` or `starts_after`, not both"


class Overtime(Model):
    over: Duration
    """Paid time beyond this earns the premium: in a week for `overtime`, and in a shift for `daily_overtime`."""
    premium: float = Field(ge=0, le=100)
    """A fraction of the hourly cost, on top of it: 0.5 is time and a half."""


class Cycle(Model):
    """Limits on paid time in consecutive blocks of weeks, such as fortnights or years."""

    weeks: int = Field(ge=1, le=limits.CYCLE_WEEKS)
    since: Date | None = Field(None, alias="from")
    """The first date of any one block. The default opens the week that holds 1 January 2024."""
    paid: Limits


def _at_presets_average(contract: object) -> object:
    """A preset's cycle stands for an average. With another number of `weeks`, its maximum changes in proportion."""
    if not isinstance(contract, dict) or contract.get("preset") not in preset_names():
        return contract
    own, preset = contract.get("cycle"), read_preset(contract["preset"]).get("contract", {}).get("cycle")
    if not (preset and isinstance(own, dict)):
        return contract
    try:
        weeks = Cycle.model_validate({"weeks": own.get("weeks"), "paid": {}}).weeks
    except ValidationError:  # It is left out, or is reported later at its own place.
        return contract
    most = parse_duration(preset["paid"]["max"]) * weeks / preset["weeks"]
    return contract | {"cycle": overlaid({"paid": {"max": most}}, own)}


class Contract(Model):
    preset: PresetName = None
    """Labour rules to start from. The fields beside it extend or override them."""
    shift_rules: Id
    week: Limits = Limits()
    """Paid time in a week. Equal sides ask for exact hours."""
    total: Limits = Limits()
    """Paid time over the whole horizon, in place of `week`."""
    cycle: Cycle | None = None
    days: CountLimits = CountLimits()
    """Shifts in a week."""
    day_credit: Duration | None = None
    """The paid time that a day of leave or a holiday counts as. The default is `week.min` over `days.max`, or 5."""
    rest: Duration = timedelta(0)
    """The least time between two shifts."""
    max_consecutive_days: int | None = Field(None, ge=1, le=limits.HORIZON_DAYS)
    weekly_rest: Duration | None = None
    """Each whole week holds, between its first midnight and its last, an unbroken rest this long."""
    paired_days_off: bool = False
    """Each whole week holds two adjoining dates on which no shift starts."""
    overtime: list[Overtime] = Field([], max_length=8)
    """Premiums add up where their thresholds overlap."""
    daily_overtime: list[Overtime] = Field([], max_length=8)
    """The same, for one shift. An hour that earns this does not count toward the thresholds of `overtime`."""

    @property
    def binding_cycle(self) -> Cycle | None:
        """The cycle, unless it asks for no more than the weekly maximum already does."""
        if self.cycle is None or self.cycle.paid.min:
            return self.cycle
        most, weekly = self.cycle.paid.max, self.week.max
        return None if most is None or (weekly is not None and weekly * self.cycle.weeks <= most) else self.cycle

    @model_validator(mode="before")
    @classmethod
    def _extended(cls, given: object) -> object:
        if isinstance(given, dict) and given.get("total"):  # It takes the place of a preset's cycle.
            given = {"cycle": None} | given
        return extend_preset(_at_presets_average(given), "contract")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        if self.total != Limits() and (self.week != Limits() or self.overtime):
            yield ("total",), "a contract counts hours by the week or over the horizon; `total` excludes the former"
        if self.cycle:
            yield from self._cycle_faults(self.cycle)
        if (self.day_credit or DAY) > DAY:
            yield ("day_credit",), "a day cannot count as more than 24h"
        if (self.days.min or 0) > 7:
            yield ("days", "min"), "a week has 7 days"
        for field in ("rest", "weekly_rest"):
            if (getattr(self, field) or DAY) > 7 * DAY:
                yield (field,), "a rest cannot be longer than a week"

    def _cycle_faults(self, cycle: Cycle) -> Iterator[Fault]:
        if self.total != Limits():
            yield ("cycle",), "a contract counts hours in a `cycle` or over the horizon; `total` excludes the former"
        least, most = self.week.min, self.week.max
        if least and cycle.paid.max is not None and least * cycle.weeks > cycle.paid.max:
            weeks = f"{cycle.weeks} weeks at `week.min` of {format_duration(least)}"
            yield ("cycle", "paid", "max"), f"{format_duration(cycle.paid.max)} is less than {weeks}"
        if most is not None and cycle.paid.min and most * cycle.weeks < cycle.paid.min:
            weeks = f"{cycle.weeks} weeks at `week.max` of {format_duration(most)}"
            yield ("cycle", "paid", "min"), f"{format_duration(cycle.paid.min)} is more than {weeks}"
