# The sample store. Its staff are fictional; its dates and demand are added when the demo runs.
site:
  id: mitte
  name: Sample store, Mitte
  timezone: Europe/Berlin
  currency: EUR
  holidays: DE-BE
  opening_hours:
    mon: ["07:00-21:00"]
    tue: ["07:00-21:00"]
    wed: ["07:00-21:00"]
    thu: ["07:00-21:00"]
    fri: ["07:00-21:00"]
    sat: ["08:00-20:00"]
    holiday: []
  activities:
    - {id: till, name: Tills, min_run: 1h, under_cost: 60, over_cost: 4}
    - {id: floor, name: Shop floor, min_run: 1h, under_cost: 40, over_cost: 2}
    - {id: bakery, name: Bakery, min_run: 1h, under_cost: 55, over_cost: 4}
  shift_rules:
    standard:
      work: {min: 4h, max: 8h, step: 30m}
      stretch: {min: 1h30m, max: 4h}
      breaks:
        - {over: 4h, take: [15m]}
        - {over: 6h, take: [30m, 15m]}
  contracts:
    full_time: {shift_rules: standard, week: {min: 32h, max: 40h}, days: {max: 5}, rest: 11h}
    part_time: {shift_rules: standard, week: {min: 12h, max: 28h}, days: {max: 5}, rest: 11h}
employees:
  - {id: ana, name: Ana, contract: full_time, skills: [till, floor, bakery], hourly_cost: 18}
  - {id: ben, name: Ben, contract: full_time, skills: [till, floor], hourly_cost: 16}
  - {id: cem, name: Cem, contract: full_time, skills: [bakery, floor], hourly_cost: 17}
  - {id: dara, name: Dara, contract: full_time, skills: [till, bakery], hourly_cost: 17}
  - {id: eli, name: Eli, contract: full_time, skills: [till, floor], hourly_cost: 15}
  - {id: fay, name: Fay, contract: full_time, skills: [till, floor, bakery], hourly_cost: 19}
  - {id: gus, name: Gus, contract: full_time, skills: [till, floor], hourly_cost: 16}
  - {id: hana, name: Hana, contract: full_time, skills: [till, bakery], hourly_cost: 16}
  - {id: ivo, name: Ivo, contract: part_time, skills: [till, floor], hourly_cost: 15}
  - {id: jo, name: Jo, contract: part_time, skills: [till, floor, bakery], hourly_cost: 17}
  - {id: kai, name: Kai, contract: part_time, skills: [till, floor], hourly_cost: 14}
  - {id: lea, name: Lea, contract: part_time, skills: [till, bakery], hourly_cost: 15}
  - {id: mo, name: Mo, contract: part_time, skills: [till, floor, bakery], hourly_cost: 18}
  - {id: nia, name: Nia, contract: part_time, skills: [till, floor], hourly_cost: 15}
  - {id: oli, name: Oli, contract: part_time, skills: [floor, bakery], hourly_cost: 16}
  - {id: pia, name: Pia, contract: part_time, skills: [till, floor, bakery], hourly_cost: 19}
