"""Weekly availability as staff lists spell it."""

import re

from shiftloom_schemas.times import MINUTE, WEEKDAYS, parse_window
from shiftloom_service.connectors.reading.clocks import SMALL_HOURS
from shiftloom_service.connectors.reading.spellings import spell

DAY_NAMES = ("monday", "tuesday, tues", "wednesday, weds", "thursday, thur, thurs", "friday", "saturday", "sunday")
ALL_DAY = "00:00-24:00"

_ALWAYS = {"yes", "y", "true", "any", "anytime", "all", "all day", "always", "available"}
_NEVER = {"no", "n", "false", "off", "none", "never", "unavailable", "-", "–"}
_DAY = r"\b(?:mon|tues?|wed(?:nes|s)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:days?)?(?![a-z])\.?"
_DAYS = re.compile(rf"({_DAY}(?:\s*(?:[-–,&/]|to|and)\s*{_DAY})*):?")
_DASH = r"\s*(?:-|–|\bto\b)\s*"


def parse_day(text: str) -> list[str]:
    """Read one day's hours, such as `08:00-12:00, 14:00-18:00`, `9am-5pm`, `8-16`, `yes` or `off`."""
    text = text.lower().strip()
    if text in _ALWAYS or text in _NEVER:
        return [ALL_DAY] if text in _ALWAYS else []
    return [_window(part.strip()) for part in re.split(r"[;,&/\n]|\band\b", text) if part.strip()]


def parse_week(text: str) -> dict[str, list[str]]:
    """Read a week's hours, such as `mon-fri 08:00-16:00; sat 09:00-13:00`.

    Days with no hours are whole days, and hours with no days apply to every day.
    """
    before, *parts = _DAYS.split(text.lower())
    if not parts:
        return dict.fromkeys(WEEKDAYS, parse_day(before))
    if before.strip():
        raise ValueError(
            f"{text!r:.60} does not start with a day; write it like 'mon-fri 08:00-16:00; sat 09:00-13:00'"
        )
    week: dict[str, list[str]] = {}
    for days, hours in zip(parts[::2], parts[1::2], strict=True):
        windows = parse_day(hours.strip(" ;,\n") or "all day")
        for day in _days(days):
            week[day] = [*week.get(day, []), *windows] if windows else []
    return week


def _days(text: str) -> list[str]:
    days: list[str] = []
    for part in re.split(r"[,&/]|\band\b", text):
        ends = [WEEKDAYS.index(name.strip()[:3]) for name in re.split(_DASH, part)]
        days += [WEEKDAYS[(ends[0] + n) % 7] for n in range((ends[-1] - ends[0]) % 7 + 1)]
    return days


def _window(text: str) -> str:
    ends = re.split(_DASH, text)
    spellings = [spell(f"{end}:00" if end.isdecimal() else end) for end in ends]
    minutes = [own.clock // MINUTE for own in spellings if own and own.clock is not None and not own.days]
    if len(ends) != 2 or len(minutes) != 2:
        raise ValueError(f"{text!r:.40} is not a range of hours; write it like 08:00-16:00, yes or off")
    unmarked = [not end.startswith("0") and not end.rstrip(".").endswith("m") for end in ends]
    backwards = minutes[1] <= minutes[0] < 13 * 60 and unmarked[1]  # 9-5
    small_hours = all(unmarked) and minutes[0] // 60 in SMALL_HOURS and minutes[1] < 13 * 60  # 1-5
    if (
        backwards
        or small_hours
        or (unmarked[0] and minutes[0] < 12 * 60 and ends[1].rstrip(".").endswith(("pm", "p.m")))
    ):  # 1-5pm
        raise ValueError(f"{text!r} could be by day or by night; write it on the 24-hour clock, like 09:00-17:00")
    return str(parse_window("-".join(f"{minute // 60}:{minute % 60:02}" for minute in minutes)))
