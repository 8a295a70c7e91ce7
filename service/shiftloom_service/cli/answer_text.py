"""The answers as plain text."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from shiftloom_service.display import columns, hours_of, plain

if TYPE_CHECKING:
    from shiftloom_solver.answers.models import Obstacle, WhatIf, WhereToAdd, WhoCan, WhyShort


def why_lines(answer: "WhyShort") -> Iterator[str]:
    state = f"{answer.short:g} short" if answer.short else "not short"
    when = hours_of(answer.start, answer.end)
    yield plain(f"{answer.activity}, {when}, is {state}: it needs {answer.needed:g} and has {answer.cover}.")
    yield from _obstacles(answer.reasons)


def who_lines(answer: "WhoCan") -> Iterator[str]:
    shift = answer.shift
    yield plain(f"{shift.employee}'s shift, {hours_of(shift.start, shift.end)}, can go to:")
    rows = [
        ["", one.employee, f"{one.cost:+,.2f}", f"{one.change_cost:,.2f}", one.message] for one in answer.candidates
    ]
    yield from columns([["", "", "cost", "change cost", ""], *rows]) if rows else ["  nobody"]
    if answer.refused:
        yield "It cannot go to:"
        yield from _obstacles(answer.refused)


def where_lines(answer: "WhereToAdd") -> Iterator[str]:
    if not answer.spots:
        yield "One more person would save nothing."
        return
    yield "One more person would save, before their wage, about:"
    yield from columns(
        [
            "",
            f"{spot.saving:,.2f}",
            spot.activity,
            hours_of(spot.start, spot.end),
            f"{spot.saving_per_hour:,.2f} an hour",
        ]
        for spot in answer.spots
    )


def what_if_lines(answer: "WhatIf") -> Iterator[str]:
    yield f"Cost {answer.cost_before:,.2f} -> {answer.cost_after:,.2f}, and the changes cost {answer.change_cost:,.2f}"
    yield f"Staff-hours short {answer.short_hours_before:,.2f} -> {answer.short_hours_after:,.2f}"
    changes = [["", "set", shift.id, hours_of(shift.start, shift.end)] for shift in answer.upserted]
    yield from columns([*changes, *(["", "cancelled", name, ""] for name in answer.removed)]) or ["No shift changes."]
    yield from (plain(f"{notice.code}: {notice.message}") for notice in answer.warnings)
    yield from (plain(f"no effect: {reason}") for reason in answer.waiting)


def _obstacles(obstacles: Sequence["Obstacle"]) -> list[str]:
    return columns(["", one.employee, one.rule, one.message] for one in obstacles)
