# Hana works at two branches, 40 h at most in all.
# Right answer: never both at once, 40 h between them; local staff take the rest.
# For the service: shiftloom serve --now 2027-03-02T09:02+01:00, then `shiftloom send` this file and the other branch's.
site:
  id: north
  timezone: Europe/Berlin
  activities: [{id: desk, under_cost: 200, over_cost: 2}]
  shift_rules: {std: {work: {min: 8h, max: 8h}, starts: ["09:00"]}}
  contracts: {c: {shift_rules: std, week: {max: 40h}, rest: 11h}}
horizon: {start: 2027-03-08, days: 7}
employees:
  - {id: hana, contract: c, skills: [desk], hourly_cost: 15}
  - {id: north-local, contract: c, skills: [desk], hourly_cost: 20}
availability:
  - {id: south-11, employee: hana, kind: elsewhere, start: 2027-03-11T09:00, end: 2027-03-11T17:00}
  - {id: south-12, employee: hana, kind: elsewhere, start: 2027-03-12T09:00, end: 2027-03-12T17:00}
demand:
  - {activity: desk, start: 2027-03-08T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-09T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-10T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-11T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-12T09:00, step: 8h, staff: [1]}
