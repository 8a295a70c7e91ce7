# A week in a small Berlin shop. Its staff are fictional. Try: shiftloom solve examples/shop.yaml --time-limit 3
site:
  id: corner-shop
  timezone: Europe/Berlin
  currency: EUR
  holidays: DE-BE
  opening_hours:
    mon: &weekday ["08:00-20:00"]
    tue: *weekday
    wed: *weekday
    thu: *weekday
    fri: *weekday
    sat: ["09:00-17:00"]
    holiday: []                      # closed, and everybody is credited with the day
  dates:
    - {date: 2027-03-03, name: Street works, hours: ["08:00-18:00"]}
  activities:
    - {id: till, min_run: 1h, under_cost: 60, over_cost: 2}
    - {id: floor, min_run: 1h, under_cost: 30}
  staffing:
    - {skill: keyholder, at_work: {min: 1}}    # from opening to closing, breaks included
  max_on_break: 1
  premiums:
    - {hours: "18:30-20:00", premium: 0.2}     # late opening
    - {days: [sat], hours: "15:00-20:00", premium: 0.2}
  budget: {week: 2300}               # for wages, before premiums
  shift_rules:
    adult: {preset: de-arbzg, work: {min: 4h, max: 8h, step: 30m}, stretch: {min: 2h}}
    minor: {preset: de-minors, work: {min: 4h, step: 30m}}
  contracts:
    full_time:
      preset: de-arbzg
      shift_rules: adult
      week: {min: 35h, max: 40h}
      days: {max: 5}
      overtime: [{over: 37h30m, premium: 0.25}]
    part_time: {preset: de-arbzg, shift_rules: adult, week: {min: 12h, max: 24h}, days: {max: 4}}
    mini_job:                        # The hours are limited over four weeks, and may vary between them.
      preset: de-arbzg
      shift_rules: adult
      week: {max: 14h}
      cycle: {weeks: 4, from: 2027-02-08, paid: {min: 32h, max: 40h}}
    trainee: {preset: de-minors, shift_rules: minor, week: {min: 20h}}
horizon: {start: 2027-03-01, days: 7}
employees:
  - {id: ana, contract: full_time, skills: [till, floor, keyholder], hourly_cost: 19}
  - {id: ben, contract: full_time, skills: [till, floor, keyholder], hourly_cost: 17}
  - id: dara                         # She is given the keys, and a rise, on Thursday.
    contract: part_time
    skills: [till, floor]
    hourly_cost: 15
    changes: [{from: 2027-03-04, hourly_cost: 16.5, skills: [till, floor, keyholder]}]
  - {id: eli, contract: part_time, skills: [till, floor, keyholder], hourly_cost: 16.5}
  - {id: fay, contract: part_time, skills: [till], hourly_cost: 15, starts_on: 2027-03-04}
  - {id: gus, contract: mini_job, skills: [till], hourly_cost: 15}
  - {id: cleo, contract: trainee, skills: [floor], hourly_cost: 9}
paid_weeks:                          # Gus has 28 of his 40 hours behind him.
  - {employee: gus, week: 2027-02-08, paid: 12h}
  - {employee: gus, week: 2027-02-15, paid: 8h}
  - {employee: gus, week: 2027-02-22, paid: 8h}
availability:
  - {id: long-weekend, employee: ben, kind: leave, start: 2027-03-05, end: 2027-03-06}   # `end` is not a day of leave
  - {id: dentist, employee: ana, kind: unavailable, start: 2027-03-02T08:00, end: 2027-03-02T12:00}
  - {id: choir, employee: ben, kind: undesired, start: 2027-03-04T17:00, end: 2027-03-04T20:00}
pins:
  - {id: school, employee: cleo, kind: day_off, date: 2027-03-03}
  - {id: weekend, employee: ben, kind: day_off, date: 2027-03-06}
demand:
  - {activity: till, start: 2027-03-01T08:00, step: 2h, staff: &usual [1, 1, 2, 1, 2, 1]}
  - {activity: till, start: 2027-03-02T08:00, step: 2h, staff: *usual}
  - {activity: till, start: 2027-03-03T08:00, step: 2h, staff: [1, 1, 2, 1, 2]}
  - {activity: till, start: 2027-03-04T08:00, step: 2h, staff: *usual}
  - {activity: till, start: 2027-03-05T08:00, step: 2h, staff: [1, 1, 2, 2, 3, 2]}
  - {activity: till, start: 2027-03-06T09:00, step: 2h, staff: [2, 3, 3, 2]}
  - {activity: floor, start: 2027-03-01T10:00, step: 6h, staff: [1]}
  - {activity: floor, start: 2027-03-02T10:00, step: 6h, staff: [1]}
  - {activity: floor, start: 2027-03-03T10:00, step: 6h, staff: [1]}
  - {activity: floor, start: 2027-03-04T10:00, step: 6h, staff: [1]}
  - {activity: floor, start: 2027-03-05T10:00, step: 6h, staff: [1]}
  - {activity: floor, start: 2027-03-06T10:00, step: 6h, staff: [1]}
