"""Months in the life of a workplace, played against the real fold and the real solver.

The simulator keeps its own record of what truly happened, and holds the service to that record. The auditor cannot do
this: it checks the problem that the service built, and so misses any fault in building it.

    workplaces.py   the shop, the ward and the call centre, with their rules
    agreements.py   the calendars, premiums, cycles and budget that most lives add to those
    record.py       what truly happened
    pay.py          what work earns
    world.py        the clock, which runs the happenings and checks each published version
    happenings/     what people, time clocks and planners do
    checks/         the hard rules, costs, steady shifts, and payroll
    service.py      the service as its users see it; the only module that imports Shiftloom
    life.py         one seeded run

To add a kind of event, write a generator in `happenings/` and list it in `HAPPENINGS`. To add a hard rule, write a
function in `checks/rules.py`, list it in `RULES`, and show in `test_checks.py` that it can fail. A check of more
than one person's shifts goes in `FOR_EACH_VERSION`, in `checks/__init__.py`.
"""
