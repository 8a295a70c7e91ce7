# A small shop's week. Try: shiftloom solve examples/shop.yaml --time-limit 3
site:
  id: corner-shop
  timezone: Europe/Berlin
  opening_hours:
    mon: &weekday ["08:00-20:00"]
    tue: *weekday
    wed: *weekday
    thu: *weekday
    fri: *weekday
    sat: ["09:00-17:00"]
  max_on_break: 1
  activities:
    - {id: till, min_run: 1h, under_cost: 60, over_cost: 2}
    - {id: floor, min_run: 1h, under_cost: 30}
  shift_rules:
    adult: {preset: de-arbzg, work: {min: 4h, max: 8h, step: 30m}, stretch: {min: 2h}}
    minor: {preset: de-minors, work: {min: 4h, step: 30m}}
  contracts:
    full_time: {preset: de-arbzg, shift_rules: adult, week: {min: 35h, max: 40h}, days: {max: 5}}
    part_time: {preset: de-arbzg, shift_rules: adult, week: {min: 12h, max: 24h}, days: {max: 4}}
    trainee: {preset: de-minors, shift_rules: minor, week: {min: 20h}}
horizon: {start: 2027-03-01, days: 7}
employees:
  - {id: ana, contract: full_time, skills: [till, floor], hourly_cost: 18}
  - {id: ben, contract: full_time, skills: [till, floor], hourly_cost: 17}
  - {id: cleo, contract: trainee, skills: [floor], hourly_cost: 9}
  - {id: student, count: 3, contract: part_time, skills: [till], hourly_cost: 14}
availability:
  - {id: dentist, employee: ana, kind: unavailable, start: 2027-03-02T08:00, end: 2027-03-02T12:00}
  - {id: choir, employee: ben, kind: undesired, start: 2027-03-04T17:00, end: 2027-03-04T20:00}
pins:
  - {id: school, employee: cleo, kind: day_off, date: 2027-03-03}
demand:
  - {activity: till, start: 2027-03-01T08:00, step: 2h, staff: &usual [1, 1, 2, 1, 2, 2]}
  - {activity: till, start: 2027-03-02T08:00, step: 2h, staff: *usual}
  - {activity: till, start: 2027-03-03T08:00, step: 2h, staff: *usual}
  - {activity: till, start: 2027-03-04T08:00, step: 2h, staff: *usual}
  - {activity: till, start: 2027-03-05T08:00, step: 2h, staff: [1, 2, 2, 2, 3, 3]}
  - {activity: till, start: 2027-03-06T09:00, step: 2h, staff: [2, 4, 3, 2]}
  - {activity: floor, start: 2027-03-01T10:00, step: 8h, staff: [1]}
  - {activity: floor, start: 2027-03-02T10:00, step: 8h, staff: [1]}
  - {activity: floor, start: 2027-03-03T10:00, step: 8h, staff: [1]}
  - {activity: floor, start: 2027-03-04T10:00, step: 8h, staff: [1]}
  - {activity: floor, start: 2027-03-05T10:00, step: 8h, staff: [1]}
  - {activity: floor, start: 2027-03-06T09:00, step: 8h, staff: [1]}
