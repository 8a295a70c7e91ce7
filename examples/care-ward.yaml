# Four weeks of long days and nights on an English care ward, with the May bank holiday. Its staff are fictional.
# Try: shiftloom solve examples/care-ward.yaml --time-limit 10
site:
  id: care-ward
  timezone: Europe/London
  period: 30m
  currency: GBP
  holidays: GB-ENG                   # The ward never closes, so a holiday only changes pay.
  activities:
    - {id: care, under_cost: 100}
  staffing:                          # Safe staffing comes before any cost. Breaks fall outside the rounds.
    - {skill: nurse, at_work: {min: 1}}                          # a nurse in charge at every moment
    - {skill: nurse, hours: "08:00-11:00", at_work: {min: 2}}    # the medicine rounds
    - {skill: nurse, hours: "20:00-23:00", at_work: {min: 2}}
    - {hours: "08:00-11:00", at_work: {min: 4}}                  # washing and breakfast
    - {hours: "20:00-23:00", at_work: {min: 3}}                  # bedtime
  max_on_break: 1
  premiums:
    - {hours: "20:00-06:00", premium: 0.3}
    - {days: [sat], premium: 0.3}
    - {days: [sun, holiday], premium: 0.6}
  budget: {week: 10500}
  fairness: {weekends: 10}           # shares out the weekend shifts
  shift_rules:                       # 07:00-19:30 and 19:00-07:30, which overlap for the handover
    day: &long
      starts: ["07:00"]
      work: {min: 11h30m, max: 11h30m}
      stretch: {min: 3h30m}
      breaks: [{over: 6h, take: [1h]}]
    night: {<<: *long, starts: ["19:00"]}
  contracts:
    days: &full_time                 # 13 shifts in four weeks, three or four in each
      preset: uk-wtr
      shift_rules: day
      cycle: {weeks: 4, from: 2027-04-26, paid: {min: 149h, max: 155h}}
      days: {min: 3, max: 4}
      max_consecutive_days: 3
    nights: {<<: *full_time, shift_rules: night}
    part_days: &part_time {preset: uk-wtr, shift_rules: day, week: {min: 23h, max: 23h}, day_credit: 11h30m}
    part_nights: {<<: *part_time, shift_rules: night}
    bank_days: &bank {preset: uk-wtr, shift_rules: day, days: {max: 3}}    # called only when needed
    bank_nights: {<<: *bank, shift_rules: night}
horizon: {start: 2027-04-26, days: 28}
employees:
  - {id: amara, contract: days, skills: &nurse [care, nurse], hourly_cost: 23}
  - {id: bea, contract: days, skills: *nurse, hourly_cost: 20}
  - {id: col, contract: days, skills: *nurse, hourly_cost: 19}
  - {id: dev, contract: days, skills: *nurse, hourly_cost: 17, changes: [{from: 2027-05-10, hourly_cost: 18}]}
  - {id: edie, contract: nights, skills: *nurse, hourly_cost: 22}
  - {id: femi, contract: nights, skills: *nurse, hourly_cost: 20}
  - {id: gwen, contract: nights, skills: *nurse, hourly_cost: 19}
  - {id: hugh, contract: nights, skills: *nurse, hourly_cost: 19}
  - {id: ida, contract: days, skills: [care], hourly_cost: 14}
  - {id: jas, contract: days, skills: [care], hourly_cost: 13.5}
  - {id: kofi, contract: days, skills: [care], hourly_cost: 13.5}
  - {id: lil, contract: part_days, skills: [care], hourly_cost: 14}
  - {id: mina, contract: part_days, skills: [care], hourly_cost: 13, starts_on: 2027-05-03}
  - {id: ned, contract: nights, skills: [care], hourly_cost: 14}
  - {id: orla, contract: part_nights, skills: [care], hourly_cost: 13.5}
  - {id: bank-day-nurse, count: 2, contract: bank_days, skills: *nurse, hourly_cost: 26}
  - {id: bank-night-nurse, count: 2, contract: bank_nights, skills: *nurse, hourly_cost: 26}
  - {id: bank-day-carer, contract: bank_days, skills: [care], hourly_cost: 17}
  - {id: bank-night-carer, contract: bank_nights, skills: [care], hourly_cost: 17}
availability:                        # A week of leave counts as a quarter of the cycle.
  - {id: leave-bea, employee: bea, kind: leave, start: 2027-05-03, end: 2027-05-10}
  - {id: leave-jas, employee: jas, kind: leave, start: 2027-05-10, end: 2027-05-17}
  - {id: leave-gwen, employee: gwen, kind: leave, start: 2027-05-17, end: 2027-05-24}
  - {id: ward-2, employee: col, kind: elsewhere, start: 2027-04-28T07:00, end: 2027-04-28T19:30, credit: 11h30m}
history:                             # Sunday's night shift covers the first morning.
  - &sunday
    employee: edie
    start: 2027-04-25T19:00
    end: 2027-04-26T07:30
    paid: 11h30m
    segments: [{kind: work, activity: care, start: 2027-04-26T00:00+01:00, end: 2027-04-26T07:30+01:00}]
  - {<<: *sunday, employee: femi}
  - {<<: *sunday, employee: ned}
demand:                              # Never fewer than two on the floor.
  - {activity: care, start: 2027-04-26T00:00, step: 28d, staff: [2]}
