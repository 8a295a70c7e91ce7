# Ria goes part-time, at a new wage, from 15 March.
# Right answer: the released week of 03-08 stays as it is; Ria has 16 h at 22/h from 03-15.
# For the service: shiftloom serve --now 2027-03-02T09:02+01:00, then `shiftloom send` this file, let it plan, then send the .jsonl of the same name.
site:
  id: terms
  timezone: Europe/Berlin
  activities: [{id: desk, under_cost: 200, over_cost: 2}]
  shift_rules: {std: {work: {min: 8h, max: 8h}, starts: ["09:00"]}}
  contracts: {full: {shift_rules: std, week: {min: 40h, max: 40h}}, half: {shift_rules: std, week: {max: 16h}}, c: {shift_rules: std}}
horizon: {start: 2027-03-08, days: 14}
employees:
  - {id: ria, contract: full, skills: [desk], hourly_cost: 20}
  - {id: sam, contract: c, skills: [desk], hourly_cost: 25}
demand:
  - {activity: desk, start: 2027-03-08T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-09T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-10T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-11T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-12T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-15T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-16T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-17T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-18T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-19T09:00, step: 8h, staff: [1]}
