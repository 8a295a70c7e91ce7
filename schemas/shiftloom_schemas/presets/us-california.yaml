title: California, meal and rest periods, and overtime
# `over` counts work, breaks excluded. A meal has a deadline, which paid rests bring closer:
# 4h50m of work and one rest fill five hours, and 9h40m and two rests fill ten.
shift_rules:
  work: {min: 3h, max: 12h}      # the law sets neither; these are starting points
  breaks:
    - over: 3h29m                # from 3.5 hours: a rest
      take: [&rest {length: 10m, paid: true}]
    - over: 4h50m                # past the end of hour 5: a meal too
      take: [*rest, &meal {length: 30m, starts_after: {max: 5h}}]
    - over: 4h50m
      take: [*meal, *rest]
    - over: 6h                   # beyond 6 hours: a second rest
      take: [*rest, *meal, *rest]
    - over: 9h40m                # past the end of hour 10: a second meal
      take: [*rest, *meal, *rest, &second_meal {length: 30m, starts_after: {max: 10h}}]
    - over: 10h                  # beyond 10 hours: a third rest
      take: [*rest, *meal, *rest, *second_meal, *rest]
contract:
  overtime: [{over: 40h, premium: 0.5}]
  daily_overtime:
    - {over: 8h, premium: 0.5}
    - {over: 12h, premium: 0.5}  # with the first, double time
not_covered:
  - The seventh-day premium, and alternative workweeks. For those set `daily_overtime`.
  - A workday other than the shift. All of a night shift counts toward the day on which it starts.
  - Waived and on-duty meals, split-shift pay and reporting-time pay.
  - Placing each rest near the middle of its work. Add a `stretch`.
  - Counting paid rests toward the next rest, as the law does. Work of 6 hours, or just up to 10, may be owed one more.
  - Periods longer than 15 minutes, which round each paid rest up further than the thresholds allow for.
  - The figures come from secondary sources.
