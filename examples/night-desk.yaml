# Shifts across midnight, shaped by a grammar: a short one with no break, or a long one with a meal in the small hours.
site:
  id: night-desk
  timezone: America/New_York
  period: 30m
  opening_hours: {fri: ["20:00-08:00"], sat: ["20:00-08:00"]}
  activities:
    - {id: phones, min_run: 1h, under_cost: 70}
    - {id: chat, min_run: 1h, under_cost: 40}
  shift_rules:
    night:
      work: {min: 4h, max: 9h}
      grammar: |
        Shift -> Short | Half Meal Half
        Short [4h, 5h] -> stretch
        Half [3h, 5h] -> stretch
        Meal [1h] within 00:00-04:00 -> paid_break break
  contracts:
    nights: {shift_rules: night, rest: 12h}
horizon: {start: 2027-03-05, days: 3}
employees:
  - {id: agent, count: 4, contract: nights, skills: [phones, chat], hourly_cost: 22}
demand:
  - {activity: phones, start: 2027-03-05T20:00, step: 3h, staff: [2, 1, 1, 1]}
  - {activity: phones, start: 2027-03-06T20:00, step: 3h, staff: [2, 2, 1, 1]}
  - {activity: chat, start: 2027-03-05T20:00, step: 4h, staff: [1]}
  - {activity: chat, start: 2027-03-06T20:00, step: 4h, staff: [1]}
