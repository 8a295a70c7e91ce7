# Nils joins on Thursday, on a 40 h contract.
# Right answer: his first week is pro rata by dates: 23 h, with Thu and Fri 09:00-17:00 among them.
site:
  id: starter
  timezone: Europe/Berlin
  activities: [{id: desk, under_cost: 60, over_cost: 2}]
  shift_rules: {std: {work: {min: 4h, max: 10h, step: 1h}, within: ["08:00-20:00"]}}
  contracts: {full: {shift_rules: std, week: {min: 40h, max: 40h}, days: {max: 5}, rest: 11h}}
horizon: {start: 2027-03-01, days: 7}
employees:
  - {id: nils, contract: full, skills: [desk], hourly_cost: 20, starts_on: 2027-03-04}
demand:
  - {activity: desk, start: 2027-03-04T09:00, step: 8h, staff: [1]}
  - {activity: desk, start: 2027-03-05T09:00, step: 8h, staff: [1]}
