title: Germany, adults (Arbeitszeitgesetz)
shift_rules:
  work: {min: 3h, max: 10h}      # the minimum is a starting point, not law
  stretch: {max: 6h}
  breaks:
    - {over: 6h, take: [30m]}
    - {over: 6h, take: [15m, 15m]}
    - {over: 9h, take: [45m]}
    - {over: 9h, take: [30m, 15m]}
    - {over: 9h, take: [15m, 30m]}
    - {over: 9h, take: [15m, 15m, 15m]}
contract:
  week: {max: 48h}               # six days of 8 hours; raise it, to 60h at most, to let long weeks average out
  cycle: {weeks: 24, paid: {max: 1152h}}  # 8 hours a working day on average, over 24 weeks
  rest: 11h
not_covered:
  - A rolling average. The 24 weeks are consecutive blocks; set `cycle.from` to the first date of one.
  - Days of up to 10 hours rely on the contract's average, so name the preset on the contract too.
  - "Agreements that rule out averaging. For those add `work: {max: 8h}`."
  - The days off that make up for Sundays and public holidays. To close on those, set the site's `opening_hours`.
  - Night work, on-call time, and the shorter rests of some sectors and collective agreements.
