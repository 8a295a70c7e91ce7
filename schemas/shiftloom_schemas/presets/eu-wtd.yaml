title: European Union, Working Time Directive
shift_rules:
  work: {min: 3h, max: 12h}      # the directive sets neither; these are starting points
  breaks:
    - {over: 6h, take: [15m]}    # the directive leaves the length to each country
contract:
  week: {max: 48h}               # raise this to let long weeks average out
  cycle: {weeks: 17, paid: {max: 816h}}   # 48 hours a week on average, over four months
  rest: 11h
  weekly_rest: 35h
not_covered:
  - A rolling average. The 17 weeks are consecutive blocks; set `cycle.from` to the first date of one.
  - Weekly rest across the end of a week, or spread over two weeks. It must fit inside each week.
  - "Opt-outs, for which set `cycle: null`."
  - Night work, the amount of annual leave, young workers and sector exceptions.
  - National laws, most of which ask for more.
