"""All that happens to one site, as a pure function of its log: no clock, network, disk or solve is used here.

Start at `fold.py`. Each line below may import only those under it.

    fold.py       applies one log entry to a site
    steps/        what each kind of entry does
    output/       updates, messages and served documents
    planning/     jobs and problems for the solver, and checks on its results
    tables.py     a site's tables, and simple questions about them
    format_1.py   how the first release read punches
    attendance/   punches become hours here
    schedule/     published shifts, and the agenda of weeks to solve
    inputs/       what events have said, and the terms of past dates
    storage/      log entries and records as bytes
    quotas.py     what a site may hold; `times.py` has its local times
"""
