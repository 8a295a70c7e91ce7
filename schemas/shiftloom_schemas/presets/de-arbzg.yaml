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
  week: {max: 48h}               # six days of 8 hours, so longer days average out within the week
  rest: 11h
not_covered:
  - Averaging over months. Days of up to 10 hours rely on the contract's 48, so name the preset on the contract too.
  - "Agreements that rule out averaging. For those add `work: {max: 8h}`."
  - Sundays, public holidays and the days off that make up for them.
  - Night work, on-call time, and the shorter rests of some sectors and collective agreements.
