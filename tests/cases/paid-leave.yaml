# Mira has a 40 h week and two days of paid leave (Mon, Tue; 8 h each).
# Right answer: leave counts as 16 h, so she works 24 h: Wed, Thu, Fri 09:00-17:00. No weekend work.
site:
  id: leave
  timezone: Europe/Berlin
  opening_hours: {mon: &h ["08:00-20:00"], tue: *h, wed: *h, thu: *h, fri: *h, sat: *h}
  activities: [{id: desk, under_cost: 60, over_cost: 2}]
  shift_rules: {std: {work: {min: 4h, max: 10h, step: 1h}}}
  contracts:
    full: {shift_rules: std, week: {min: 40h, max: 40h}, days: {max: 5}, rest: 11h}
    casual: {shift_rules: std, week: {max: 24h}, rest: 11h}
horizon: {start: 2027-03-01, days: 7}
employees:
  - {id: mira, contract: full, skills: [desk], hourly_cost: 20}
  - {id: otto, contract: casual, skills: [desk], hourly_cost: 22}
availability:
  - {id: holiday, employee: mira, kind: leave, start: 2027-03-01, end: 2027-03-03}
demand:
  - {activity: desk, start: 2027-03-01T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-02T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-03T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-04T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-05T09:00, step: 8h, staff: [1]}
