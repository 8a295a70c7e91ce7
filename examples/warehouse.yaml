# One day with tasks: a lorry that takes two people to unload, and a stock count that must follow it.
site:
  id: warehouse
  timezone: Europe/London
  period: 30m
  opening_hours: {mon: ["06:00-18:00"]}
  skills: [forklift]
  activities:
    - {id: picking, min_run: 1h, under_cost: 45, critical_under: {beyond: 1, cost: 120}}
    - {id: packing, min_run: 1h, max_run: 3h, under_cost: 35}
  shift_rules:
    day: {preset: uk-wtr, work: {min: 4h, max: 8h}, stretch: {min: 2h, max: 6h}, max_runs: 3, switch_cost: 2}
  contracts:
    staff: {preset: uk-wtr, shift_rules: day}
  staffing:
    - {hours: "06:00-18:00", at_work: {min: 1}}
horizon: {start: 2027-03-01, days: 1}
employees:
  - {id: driver, count: 2, contract: staff, skills: [picking, packing, forklift], hourly_cost: 16}
  - {id: packer, count: 3, contract: staff, skills: [picking, packing], hourly_cost: 13}
demand:
  - {activity: picking, start: 2027-03-01T06:00, step: 3h, staff: [1, 2, 2, 1]}
  - {activity: packing, start: 2027-03-01T09:00, step: 3h, staff: [1, 1, 2]}
tasks:
  - {id: unload, length: 1h, staff: 2, skill: forklift, start: 2027-03-01T07:00, end: 2027-03-01T11:00, undone_cost: 500}
  - {id: count, length: 1h30m, after: [unload], start: 2027-03-01T07:00, end: 2027-03-01T16:00, undone_cost: 150}
