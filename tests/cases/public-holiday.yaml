# The shop is shut on Good Friday, 2027-03-26.
# Right answer: nobody works on Friday, and both work Mon-Thu 09:00-17:00 (32 h plus an 8 h paid holiday).
site:
  id: holiday
  timezone: Europe/Berlin
  opening_hours: {mon: &h ["08:00-18:00"], tue: *h, wed: *h, thu: *h, fri: *h, holiday: []}
  holidays: DE
  activities: [{id: desk, under_cost: 60, over_cost: 2}]
  shift_rules: {std: {work: {min: 4h, max: 8h, step: 1h}}}
  contracts: {full: {shift_rules: std, week: {min: 40h, max: 40h}, days: {max: 5}, rest: 11h}}
horizon: {start: 2027-03-22, days: 7}
employees:
  - {id: mira, contract: full, skills: [desk], hourly_cost: 20}
  - {id: otto, contract: full, skills: [desk], hourly_cost: 20}
demand:
  - {activity: desk, start: 2027-03-22T09:00, step: 8h, staff: [2]}
  - {activity: desk, start: 2027-03-23T09:00, step: 8h, staff: [2]}
  - {activity: desk, start: 2027-03-24T09:00, step: 8h, staff: [2]}
  - {activity: desk, start: 2027-03-25T09:00, step: 8h, staff: [2]}
  - {activity: desk, start: 2027-03-26T00:00, step: 24h, staff: [0]}
