# Zed works nights and books Wednesday off.
# Right answer: he loses Wednesday's night only, and works Mon, Tue, Thu and Fri.
site:
  id: nightleave
  timezone: Europe/Berlin
  activities: [{id: gate, under_cost: 200}]
  shift_rules: {std: {work: {min: 8h, max: 8h}, starts: ["22:00"]}}
  contracts: {c: {shift_rules: std, rest: 11h}}
horizon: {start: 2027-03-01, days: 7}
employees:
  - {id: zed, contract: c, skills: [gate], hourly_cost: 20}
availability:
  - {id: leave, employee: zed, kind: leave, start: 2027-03-03, end: 2027-03-04}
demand:
  - {activity: gate, start: 2027-03-01T22:00, step: 8h, staff: [1]}
  - {activity: gate, start: 2027-03-02T22:00, step: 8h, staff: [1]}
  - {activity: gate, start: 2027-03-03T22:00, step: 8h, staff: [1]}
  - {activity: gate, start: 2027-03-04T22:00, step: 8h, staff: [1]}
  - {activity: gate, start: 2027-03-05T22:00, step: 8h, staff: [1]}
