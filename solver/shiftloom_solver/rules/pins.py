"""What is promised already: the beginning of a shift under way, pins, and fixed pieces of work."""

import numpy as np

from shiftloom_schemas.people import Pin
from shiftloom_solver.model.people import periods_of, span_of
from shiftloom_solver.pricing.arrays import DAY_OFF, FIRST_END, FIRST_START, LAST_END, LAST_START
from shiftloom_solver.rules.sheet import Sheet


def keep_shift_under_way(sheet: Sheet) -> None:
    if (day := sheet.person.under_way) is None:
        return
    shift, free = sheet.person.published[day], sheet.setting.free
    start = sheet.timeline.floor(shift.start)
    sheet.barred[:, start:free] = True
    for period, letter in zip(range(start, free), sheet.setting.rows.word(shift.segments), strict=False):
        sheet.barred[letter, period] = False
    sheet.day_limits[day, [FIRST_START, LAST_START, FIRST_END]] = start, start, free
    sheet.day_cost[day, DAY_OFF] = np.inf


def keep_promises(sheet: Sheet) -> None:
    for day, promises in sheet.promises.items():
        if pieces := [periods_of(promise, sheet.timeline) for promise in promises if promise.kind == "piece"]:
            _keep_pieces(sheet, day, pieces)
        for promise in promises:
            if isinstance(promise, Pin):
                _keep_pin(sheet, day, promise)


def _keep_pieces(sheet: Sheet, day: int, pieces: list[range]) -> None:
    """The shift is work during the pieces, and a break between them."""
    whole, pause = span_of(pieces), sheet.setting.rows.letters.pause
    _require(sheet, day, whole, exactly=True)
    for period in whole[: max(0, sheet.timeline.periods - whole.start)]:
        working = any(period in piece for piece in pieces)
        sheet.barred[slice(pause, None) if working else slice(pause), period] = True


def _keep_pin(sheet: Sheet, day: int, pin: Pin) -> None:
    if pin.kind == "day_off":
        sheet.day_limits[day, LAST_START] = -1
        return
    span, rows = periods_of(pin, sheet.timeline), sheet.setting.rows
    _require(sheet, day, span, exactly=pin.kind == "shift")
    if pin.kind != "shift":
        breaks = [rows.letters.pause, rows.letters.paid_pause]
        allowed = breaks if pin.kind == "break" else [rows.activities[pin.activity or ""]]
        sheet.barred[np.delete(np.arange(len(rows.letters)), allowed), span.start : span.stop] = True


def _require(sheet: Sheet, day: int, span: range, *, exactly: bool) -> None:
    """The day has a shift, and it holds `span`."""
    limits = sheet.day_limits[day]
    sheet.day_cost[day, DAY_OFF] = np.inf
    limits[LAST_START], limits[FIRST_END] = min(limits[LAST_START], span.start), max(limits[FIRST_END], span.stop)
    if exactly:
        limits[FIRST_START], limits[LAST_END] = max(limits[FIRST_START], span.start), min(limits[LAST_END], span.stop)
