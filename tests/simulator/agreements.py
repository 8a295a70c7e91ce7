"""What each workplace adds to its plain rules: a calendar, premiums, cycles of hours, a keyholder and a budget.

The public holidays are written out, so that the record does not depend on the package from which the service has them.
"""

from dataclasses import replace
from datetime import date

from tests.simulator.workplaces import DAY, HOUR, WEEK, Cycle, Premium


def _in_2027(*dates):
    return frozenset(date(2027, month, day) for month, day in dates)


_EASTER_AND_CHRISTMAS = _in_2027((1, 1), (3, 26), (3, 29), (12, 25), (12, 26))
BAVARIA = _EASTER_AND_CHRISTMAS | _in_2027((1, 6), (5, 1), (5, 6), (5, 17), (5, 27), (10, 3), (11, 1))
ENGLAND = _EASTER_AND_CHRISTMAS | _in_2027((5, 3), (5, 31), (8, 30), (12, 27), (12, 28))


def with_agreements(workplace, opened, seed):
    """The same workplace under its fuller rules, for a life that begins on `opened`."""
    agree = {"shop": _shop, "ward": _ward, "call-centre": _call_centre}[workplace.name]
    return replace(agree(workplace, opened, seed), plain=False)


def _shop(shop, opened, seed):
    stocktaking = next(day for n in range(9, 16) if (day := opened + n * DAY) not in BAVARIA)
    return replace(
        shop,
        week_start="sun",
        region="DE-BY",
        holidays=BAVARIA,
        closes_on_holidays=True,
        other_hours={stocktaking: (9, 14)},
        contracts=shop.contracts | {"part": replace(shop.contracts["part"], day_credit=4 * HOUR)},
        staff=[(contract, (*skills, "keys") if "floor" in skills else skills) for contract, skills in shop.staff],
        always_present="keys",
        apart=(("p1", "p2"),),
        budget=2800,
    )


def _ward(ward, opened, seed):
    """Nurses owe their hours by the fortnight, or over eight weeks, which is longer than the service's memory."""
    since = ward.week_of(opened) + WEEK
    nurse = replace(ward.contracts["nurse"], most_hours=45, most_days=6, day_credit=7.5 * HOUR)
    if seed % 2:
        nurse = replace(nurse, least_hours=0, cycle=Cycle(2, since, least_hours=67.5, most_hours=75))
    else:
        nurse = replace(nurse, least_hours=22.5, cycle=Cycle(8, since, least_hours=270, most_hours=280))
    return replace(
        ward,
        region="GB-ENG",
        holidays=ENGLAND,
        premiums=(Premium(0.3, hours=(20, 30)), Premium(0.6, days=("sun", "holiday"))),
        contracts=ward.contracts | {"nurse": nurse},
    )


def _call_centre(centre, opened, seed):
    """The thresholds lie below the usual hours, so that most weeks have overtime of both kinds."""
    daily, weekly = ((7, 0.5),), ((30, 0.25), (34, 0.25))
    agent = replace(centre.contracts["agent"], daily_overtime=daily, overtime=weekly)
    student = replace(centre.contracts["student"], daily_overtime=((6, 0.25),))
    return replace(centre, week_start="sat", contracts={"agent": agent, "student": student})
