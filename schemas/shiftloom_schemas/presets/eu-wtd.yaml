title: European Union, Working Time Directive
shift_rules:
  work: {min: 3h, max: 12h}      # the directive sets neither; these are starting points
  breaks:
    - {over: 6h, take: [15m]}    # the directive leaves the length to each country
contract:
  week: {max: 48h}
  rest: 11h
  weekly_rest: 35h
not_covered:
  - Averaging. The 48 hours hold in every week, which is stricter than the directive.
  - Weekly rest across a Monday midnight, or spread over two weeks. It must fit inside each week.
  - Night work, annual leave, young workers, opt-outs and sector exceptions.
  - National laws, most of which ask for more.
