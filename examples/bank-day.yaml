# A bank's call desk for one day, from §5 of Titiyevska's thesis on the shift scheduling problem (2006).
# An hour of work costs 4, so the cost counts the quarter hours worked.
site:
  id: bank
  timezone: Europe/Amsterdam
  opening_hours: {mon: ["08:00-20:00"]}
  staffing:
    - {hours: "08:00-20:00", at_work: {max: 30}, on_break: {max: 9}}
  activities:
    - {id: calls, under_cost: 0, minimum_first: true}
  shift_rules:
    agent:
      work: {min: 4h, max: 9h}
      stretch: {min: 1h45m, max: 3h15m}
      breaks:
        - {over: 0m, take: [15m]}
        - {over: 5h30m, take: [30m]}
        - {over: 5h30m, take: [15m, 15m]}
        - {over: 8h, take: [30m, 15m]}
        - {over: 8h, take: [15m, 30m]}
  contracts:
    agent: {shift_rules: agent}
horizon: {start: 2027-03-01, days: 1}
employees:
  - {id: agent, count: 30, contract: agent, skills: [calls], hourly_cost: 4}
demand:
  - activity: calls
    start: "2027-03-01T08:00"
    step: 15m
    staff: [2, 5, 6, 5, 7, 7, 7, 4, 6, 7, 7, 7, 6, 5, 6, 6, 5, 4, 7, 6, 6, 4, 5, 5,
            6, 6, 5, 7, 7, 6, 9, 6, 7, 6, 6, 7, 7, 4, 5, 5, 4, 5, 3, 4, 5, 3, 5, 4]
