# The pay week runs Sunday to Saturday, and so does this horizon.
# Right answer: Rae works exactly 40 h in these seven days. Sol is owed 24 h. Without `week_start`, a warning.
site:
  id: sunday
  timezone: America/Chicago
  week_start: sun
  activities: [{id: desk, under_cost: 60}]
  shift_rules: {std: {work: {min: 8h, max: 8h}, starts: ["09:00"]}}
  contracts:
    full: {shift_rules: std, week: {min: 40h, max: 40h}, days: {max: 5}, overtime: [{over: 40h, premium: 0.5}]}
    part: {shift_rules: std, week: {min: 24h, max: 32h}}
horizon: {start: 2027-02-28, days: 7}
employees:
  - {id: rae, contract: full, skills: [desk], hourly_cost: 18}
  - {id: sol, contract: part, skills: [desk], hourly_cost: 20}
demand:
  - {activity: desk, start: 2027-02-28T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-01T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-02T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-03T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-04T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-05T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-06T09:00, step: 8h, staff: [1]}
