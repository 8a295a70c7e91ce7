title: Germany, under 18 (Jugendarbeitsschutzgesetz)
shift_rules:
  work: {min: 3h, max: 8h}       # the minimum is a starting point, not law
  stretch: {min: 1h, max: 4h30m} # so no break falls in the first or the last hour
  within: ["06:00-20:00"]
  breaks:
    - {over: 4h30m, take: [30m]}
    - {over: 4h30m, take: [15m, 15m]}
    - {over: 6h, take: [1h]}
    - {over: 6h, take: [30m, 30m]}
    - {over: 6h, take: [45m, 15m]}
    - {over: 6h, take: [15m, 45m]}
contract:
  week: {max: 40h}
  days: {max: 5}
  rest: 12h
not_covered:
  - Weekends and public holidays, on which minors mostly may not work. Use `weekly_availability`.
  - School and exam days, which count as work. Enter them as `history` or as absences.
  - Children under 15, and the later hours allowed in some trades.
