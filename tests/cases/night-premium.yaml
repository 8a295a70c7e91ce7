# Hours from 21:00 to 06:00 pay 25% more. One day post and one night post.
# Right answer: Uma (30/h) takes the day and Vik (16/h) the night: 240 + 160 = 400. The other way round costs 428.
site:
  id: premium
  timezone: Europe/Berlin
  activities: [{id: care, under_cost: 200}]
  premiums: [{hours: "21:00-06:00", premium: 0.25}]
  shift_rules: {std: {work: {min: 8h, max: 8h}, starts: ["09:00", "22:00"]}}
  contracts: {c: {shift_rules: std, rest: 11h}}
horizon: {start: 2027-03-01, days: 1}
employees:
  - {id: vik, contract: c, skills: [care], hourly_cost: 16}
  - {id: uma, contract: c, skills: [care], hourly_cost: 30}
demand:
  - {activity: care, start: 2027-03-01T09:00, step: 8h, staff: [1]}
  - {activity: care, start: 2027-03-01T22:00, step: 8h, staff: [1]}
