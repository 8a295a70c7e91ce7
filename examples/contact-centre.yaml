# Memorial Day week in a Californian contact centre. Its staff are fictional.
# Try: shiftloom solve examples/contact-centre.yaml --time-limit 5
site:
  id: contact-centre
  timezone: America/Los_Angeles
  week_start: sun                    # the payroll's workweek
  currency: USD
  holidays: US-CA
  opening_hours:
    mon: &weekday ["07:00-19:00"]
    tue: *weekday
    wed: *weekday
    thu: *weekday
    fri: *weekday
    sat: &short ["09:00-15:00"]
    holiday: *short
  activities:
    - {id: calls, min_run: 30m, under_cost: 70, critical_under: {beyond: 2, cost: 150}}
    - {id: spanish, name: Spanish line, min_run: 30m, under_cost: 80}
    - {id: email, min_run: 30m, under_cost: 35}
  staffing:
    - {skill: lead, at_work: {min: 1}}         # someone to take escalations
  max_on_break: 3
  apart: [[ivy, jon]]                # They take turns with their child.
  premiums:
    - {hours: "18:00-06:00", premium: 0.1}
    - {days: [sat], premium: 0.15}
    - {days: [holiday], premium: 0.5}
  budget: {week: 11000}
  shift_rules:
    agent:
      preset: us-california
      work: {min: 4h, max: 9h30m, step: 30m}
      stretch: {min: 1h15m, max: 3h}
      switch_cost: 1
  contracts:                         # The preset brings overtime after 8 hours in a day and 40 in a week.
    full_time: &full_time
      preset: us-california
      shift_rules: agent
      week: {min: 36h, max: 45h}
      days: {max: 5}
      day_credit: 8h
      rest: 12h
    part_time: {<<: *full_time, week: {min: 16h, max: 29h}, day_credit: 4h}
    flexible:                        # 40 to 50 hours in each two-week pay period
      <<: *full_time
      week: {min: 12h, max: 32h}
      day_credit: 5h
      cycle: {weeks: 2, from: 2027-05-23, paid: {min: 40h, max: 50h}}
horizon: {start: 2027-05-30, days: 7}
employees:
  - {id: ada, contract: full_time, skills: [calls, email, lead], hourly_cost: 29}
  - {id: bo, contract: full_time, skills: [calls, email, lead], hourly_cost: 28}
  - {id: cruz, contract: full_time, skills: [calls, spanish, lead], hourly_cost: 30}
  - id: dee                          # promoted on the first of the month
    contract: full_time
    skills: [calls, email]
    hourly_cost: 23
    changes: [{from: 2027-06-01, hourly_cost: 27, skills: [calls, email, lead]}]
  - {id: eva, contract: full_time, skills: [calls, spanish, email], hourly_cost: 24}
  - {id: flor, contract: full_time, skills: [calls, spanish], hourly_cost: 24}
  - {id: gil, contract: full_time, skills: [calls, email], hourly_cost: 22}
  - {id: hal, contract: full_time, skills: [calls, email], hourly_cost: 22, leaves_on: 2027-06-02}
  - {id: ivy, contract: part_time, skills: [calls, email], hourly_cost: 22}
  - {id: jon, contract: part_time, skills: [calls, email], hourly_cost: 22}
  - {id: kit, contract: part_time, skills: [calls], hourly_cost: 20, starts_on: 2027-06-01}
  - {id: luz, contract: flexible, skills: [calls, spanish], hourly_cost: 23}
  - id: max                          # at college in the mornings
    contract: flexible
    skills: [calls, email]
    hourly_cost: 21
    weekly_availability: {mon: &late ["12:00-19:00"], tue: *late, wed: *late, thu: *late, fri: *late, sat: *short}
  - {id: agent, count: 4, contract: full_time, skills: [calls, email], hourly_cost: 21}
paid_weeks:                          # the first week of the pay period
  - {employee: luz, week: 2027-05-23, paid: 18h}
  - {employee: max, week: 2027-05-23, paid: 30h}
availability:
  - {id: lake, employee: gil, kind: leave, start: 2027-05-31, end: 2027-06-03}
  - {id: wedding, employee: bo, kind: leave, start: 2027-06-04, end: 2027-06-05}
  - {id: training, employee: ada, kind: elsewhere, start: 2027-06-02T09:00, end: 2027-06-02T17:00}
pins:
  - {id: wedding-day, employee: bo, kind: day_off, date: 2027-06-05}
demand:                              # Agents needed in each hour. The day after the holiday is the busiest.
  - {activity: calls, start: 2027-05-31T09:00, step: 1h, staff: [3, 4, 4, 4, 3, 3]}
  - {activity: calls, start: 2027-06-01T07:00, step: 1h, staff: [4, 7, 9, 10, 9, 8, 8, 9, 8, 7, 5, 3]}
  - {activity: calls, start: 2027-06-02T07:00, step: 1h, staff: &usual [3, 5, 7, 8, 7, 7, 7, 7, 7, 6, 4, 3]}
  - {activity: calls, start: 2027-06-03T07:00, step: 1h, staff: *usual}
  - {activity: calls, start: 2027-06-04T07:00, step: 1h, staff: [3, 5, 7, 7, 7, 6, 6, 6, 6, 5, 3, 2]}
  - {activity: calls, start: 2027-06-05T09:00, step: 1h, staff: [3, 5, 5, 5, 4, 3]}
  - {activity: spanish, start: 2027-06-01T08:00, step: 10h, staff: [1]}
  - {activity: spanish, start: 2027-06-02T08:00, step: 10h, staff: [1]}
  - {activity: spanish, start: 2027-06-03T08:00, step: 10h, staff: [1]}
  - {activity: spanish, start: 2027-06-04T08:00, step: 10h, staff: [1]}
  - {activity: email, start: 2027-06-01T10:00, step: 6h, staff: [2]}
  - {activity: email, start: 2027-06-02T10:00, step: 6h, staff: [2]}
  - {activity: email, start: 2027-06-03T10:00, step: 6h, staff: [2]}
  - {activity: email, start: 2027-06-04T10:00, step: 6h, staff: [2]}
