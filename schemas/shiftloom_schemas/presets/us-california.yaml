title: California, meal and rest periods
# The law counts a paid rest as time worked, and `over` does not. So each threshold below is the law's,
# less a quarter of an hour for every rest that a slightly shorter shift already has.
shift_rules:
  work: {min: 3h, max: 12h}      # the law sets neither; these are starting points
  breaks:
    - over: 3h29m                # from 3.5 hours: a rest
      take: [&rest {length: 10m, paid: true}]
    - over: 4h45m                # beyond 5 hours: a meal too
      take: [*rest, &meal {length: 30m, starts_after: {max: 5h}}]
    - over: 4h45m
      take: [*meal, *rest]
    - over: 5h45m                # beyond 6 hours: a second rest
      take: [*rest, *meal, *rest]
    - over: 9h30m                # beyond 10 hours: a second meal and a third rest
      take: [*rest, *meal, *rest, {length: 30m, starts_after: {max: 10h}}, *rest]
contract:
  overtime: [{over: 40h, premium: 0.5}]
not_covered:
  - Daily overtime, double time and the seventh-day premium. Only weekly overtime is priced, in weeks from Monday.
  - Waived and on-duty meals, split-shift pay and reporting-time pay.
  - Placing each rest near the middle of its work. Add a `stretch`.
  - Periods longer than 15 minutes, which round each paid rest up further than the thresholds allow for.
  - The figures come from secondary sources.
