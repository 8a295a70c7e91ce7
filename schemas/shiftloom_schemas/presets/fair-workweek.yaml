title: Fair workweek (Oregon, Seattle)
contract:
  rest: 10h
replanning:
  prices:                        # in hours of the person's pay
    notice: 14d
    short_notice_factor: 1       # what is owed does not grow as the shift nears
    add: 1
    move: 1
    hour_cut: 0.5                # also for each hour of a cancelled shift
    cancel: 0
    hour_added: 0
not_covered:
  - Publishing in time. Release each week at least 14 days before it begins.
  - Free changes. Every change to a released week is priced, even one with more notice or that the person asked for.
  - Shorter rests worked by consent at a premium, on-call pay, and offering hours to present staff first.
  - Payroll. The prices steer re-planning, and are no record of what is owed.
  - The figures come from secondary sources.
