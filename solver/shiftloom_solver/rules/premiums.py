"""Premiums for times and days: a fraction of the person's wage for each paid period in them."""

from datetime import date
from functools import partial

import numpy as np

from shiftloom_schemas.almanac import Almanac
from shiftloom_schemas.site import Premium
from shiftloom_schemas.times import WEEKDAYS, Window
from shiftloom_solver.rules.sheet import Setting, Sheet


def add_up_premiums(setting: Setting) -> None:
    timeline = setting.timeline
    for premium in setting.problem.site.premiums:
        setting.premium_rates += premium.premium * timeline.share_inside(partial(_hours_on, timeline.almanac, premium))


def price_premiums(sheet: Sheet) -> None:
    if sheet.site.premiums:
        timeline, paid = sheet.timeline, np.arange(len(sheet.letter_cost)) != sheet.setting.rows.letters.pause
        hourly = np.array([terms.hourly_cost for terms in sheet.terms_to_the_tail()])[timeline.date_of]
        sheet.letter_cost[paid] += sheet.setting.premium_rates * hourly * timeline.hours


def _hours_on(almanac: Almanac, premium: Premium, day: date) -> list[Window]:
    applies = WEEKDAYS[day.weekday()] in premium.days or ("holiday" in premium.days and almanac.holiday(day))
    return [premium.hours] if applies else []
