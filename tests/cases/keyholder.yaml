# A keyholder must be in the shop, and works the till meanwhile.
# Right answer: Kira on the till 09:00-17:00 and nobody else; cost 176.
site:
  id: keys
  timezone: Europe/Berlin
  activities: [{id: till, under_cost: 60}, {id: floor, under_cost: 60}]
  staffing: [{skill: keyholder, hours: "09:00-17:00", at_work: {min: 1}}]
  shift_rules: {std: {work: {min: 4h, max: 8h, step: 1h}}}
  contracts: {c: {shift_rules: std}}
horizon: {start: 2027-03-01, days: 1}
employees:
  - {id: kira, contract: c, skills: [till, floor, keyholder], hourly_cost: 22}
  - {id: lou, contract: c, skills: [till, floor], hourly_cost: 14}
  - {id: max, contract: c, skills: [till, floor], hourly_cost: 14}
demand:
  - {activity: till, start: 2027-03-01T09:00, step: 8h, staff: [1]}
