title: Germany, adults (Arbeitszeitgesetz)
shift_rules:
  work: {min: 3h, max: 8h}       # the minimum is a starting point, not law
  stretch: {max: 6h}
  breaks:
    - {over: 6h, take: [30m]}
    - {over: 6h, take: [15m, 15m]}
    - {over: 9h, take: [45m]}
    - {over: 9h, take: [30m, 15m]}
    - {over: 9h, take: [15m, 30m]}
    - {over: 9h, take: [15m, 15m, 15m]}
contract:
  week: {max: 48h}               # six days of 8 hours
  rest: 11h
not_covered:
  - "Averaging over months. For days of up to 10 hours add `work: {max: 10h}`; the contract's 48 hours keep the average."
  - Sundays, public holidays and the days off that make up for them.
  - Night work, on-call time, and the shorter rests of some sectors and collective agreements.
