title: United Kingdom, Working Time Regulations
shift_rules:
  work: {min: 3h, max: 12h}      # the regulations set neither; these are starting points
  breaks:
    - {over: 6h, take: [20m]}
contract:
  week: {max: 48h}               # raise this to let long weeks average out
  cycle: {weeks: 17, paid: {max: 816h}}   # 48 hours a week on average
  rest: 11h
  weekly_rest: 24h
not_covered:
  - A rolling average. The 17 weeks are consecutive blocks; set `cycle.from` to the first date of one.
  - "Opting out, for which set `cycle: null`."
  - Weekly rest taken as 48 hours in a fortnight, or across the end of a week.
  - Night work, workers under 18, and compensatory rest.
  - The figures come from secondary sources.
