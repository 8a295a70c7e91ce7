title: United Kingdom, Working Time Regulations
shift_rules:
  work: {min: 3h, max: 12h}      # the regulations set neither; these are starting points
  breaks:
    - {over: 6h, take: [20m]}
contract:
  week: {max: 48h}
  rest: 11h
  weekly_rest: 24h
not_covered:
  - Averaging, and opting out. The 48 hours hold in every week.
  - Weekly rest taken as 48 hours in a fortnight, or across a Monday midnight.
  - Night work, workers under 18, and compensatory rest.
  - The figures come from secondary sources.
