"""The constants that tune the search. None bears on what is legal, or on whether a bound is valid.

- A *sweep* gives each person one turn. A *share* is a part of what is left of the limit.
- *Stiffness* is how fast a cell's price falls as its cover rises. Soft prices stay near the multipliers and let people
  move freely, and stiff ones approach the true cost of cover.
- A *step* is how far the multipliers move toward the present prices after a sweep.
- Stiffness and other amounts of money are multiples of `Model.scale`, unless a comment says otherwise. That scale lies
  between what one spare person and one missing person cost for a period.

Kernels keep their few constants beside them, since a change here would not make them compile again.
"""

# Pricing

SHORTLIST_REACH = 3.0  # Shells on tours that are this much dearer than the best rarely win, and are left out.
FLOAT32_RANGE = 1e5  # With a higher `hard_cost` than this, float32 loses one period's wage to rounding.
LONGEST_HOURS_COUNT = 4096  # units times levels in a week. Beyond it, daily overtime is counted in coarser grains.

# The warm start

POOL_SLOTS = 8  # columns for each person and day; a re-plan seldom has use for more
POOL_OLDEST = 20  # A column leaves after this many masters of its day that had no use for it.
POOL_CUTS = 6  # for each day and scenario; each costs one pass over the graph in every re-plan
POOL_CUT_BYTES = 2**24  # A problem with very many scenarios keeps fewer cuts, so that they fit in this.

# The multiplier search

BOUNDING_SHARE, BOUNDING_SWEEPS = 0.17, 300  # By then the bound has all but stopped rising.
SWEEPS_A_PROOF = 10  # A proof costs several sweeps, as it prices in float64 and with no shortlist.
TASK_STIFFNESS, TASK_STEP = 0.7, 0.3  # Tasks get this share of the cells' stiffness, and short steps, lest they swing.
DESCENT_SOFTEST, DESCENT_STIFFEST = 0.06, 1.2  # A descent goes from the first to the second.
DESCENT_STEP = 0.25  # Multipliers that keep moving shake a descent out of local optima.
DESCENT_NOISE = 0.01  # of the stiffness: just enough to break ties between equal shifts
DESCENT_SWEEPS = 300  # More gain less than the same time spent on single days.
DESCENT_SCHEDULES = (  # The first suits most sites. The others keep moving, which finds an exact fit if there is one.
    {"stiffest": 0.9, "step": 0.4, "cooling": 0.25},
    {"stiffest": 0.5, "step": 0.35},
    {"stiffest": 1.8, "step": 0.3},
)
# These are for the first and the last sweep of one day's descent. Steps can be long, since the best sweep is kept.
DAY_STIFFNESS, DAY_STEP = (0.11, 0.85), (0.75, 0.18)
DAY_SWEEPS = range(40, 151)  # Fewer are of no use, and more are better spent on another try.
DAY_TURNS = 50_000  # The most in one day's descent, which cannot be interrupted.
DAY_PATIENCE = 3  # rounds of days without a gain, before the whole horizon is tried afresh
POLISHING_SWEEPS = 3  # where a descent must end soon; the first sweep at true costs finds nearly all
WORTH_MOVING = 2.0  # Nobody is moved to save less, on an untouched day or while a gap in a minimum is closed.

GREEDY_PASSES = 3  # Gérard finds little to gain after these.
GREEDY_STARTS = 20  # random orders of people; each is quick, and they differ much
GREEDY_BOUNDING_SHARE = 0.3  # The heuristic proves nothing, so this is kept for a bound.

# Minima and maxima on heads

TIME_FOR_GAPS = 0.1  # of the time limit, kept back if the first roster misses a minimum
# A bid for a gap rises by this share of `Model.hard_cost` in each of so many sweeps, until it outranks every price.
GAP_STIFFNESS, GAP_SWEEPS = 0.1, 10
GAP_PATIENCE = 6  # After so many gaps in a row have stayed open, the rest are taken to be out of reach too.
CAP_SWEEPS = 20  # to bring heads under a maximum, before a pin is given up for it

# The wage cap. Its prices are multiples of the wages themselves.

WAGE_PRICING_SHARE, WAGE_ROUNDS, WAGE_ROUND_SWEEPS = 0.4, 7, 20  # Near the best price, the bound is all but flat.
WAGE_STIFFNESS = 0.25  # Stiff prices bring the cover to its level sooner, and spending says little until then.
HIGHEST_WAGE_PRICE = 1e6  # Only a minimum that comes first drives a price so high.
PRICED_PLAN_SHARE, UNPRICED_PLAN_SHARE = 0.55, 0.9  # With no price, the plan most likely keeps the cap as it is.
CAPPED_DESCENT_SHARE, CAPPED_DESCENT_START = 0.7, 0.3  # It starts from a good roster, so not at its softest.
WAGE_PRICE_DRIFT = 1.01  # in each of its sweeps; faster, and the multipliers of cover cannot follow
BEFORE_BRANCHING_SHARE = 0.5  # On a small problem, the rest goes to a tree that has the cap as a row.
LEVELLING_SWEEPS = 8  # In each, people move the hours that a cycle owes into weeks whose budget has room.
TRIMMING_RISE, TRIMMING_STEPS = 1.02, 10  # The rise is squared in each step, so that the last outbids any cover.
TRIMMING_BATCHES = 25  # Trimming stops after the batch of people that brings a week under its cap.
TOPPING_UP = 1, 0.9, 0.75, 0.5, 0.25, 0, 0  # the shares of the prices, in one sweep each
EXCHANGES_AN_ITERATION, MOST_EXCHANGING = 4, 4  # An exchange prices each of its people three times.
EXCHANGE_RISE = 20  # They first give up hours at prices that are up to this many times higher.

# Rounding multipliers to a roster, and tasks

ROUNDING_SOFTEST = 0.015, 0.07  # A rounding's first stiffness is drawn from this range, so that each one differs.
ROUNDING_STIFFENING = 4  # It ends only this many times stiffer, since it aims at the relaxation's own value.
ROUNDING_SWEEPS, ROUNDING_STEP, ROUNDING_NOISE = 150, 0.18, 0.27  # So soft a descent has many ties to break.
BID_GROWTH = 1.5  # of a task's step, for each sweep in which its price has to move the same way
SETTLING_SWEEPS = 100  # for the relaxation to adapt after some tasks are settled
SETTLING_BIAS = 3.0  # against the starts that a settled task did not get; a bar could leave it with none
LAST_SETTLING = 0.8  # of the whole limit; the rest goes to moving single tasks
MOVE_SWEEPS, MOVE_STIFFNESS = 30, (0.1, 0.2)  # The descent that judges a move is short, so that many are tried.
MOVE_FAILED = 0.25  # what a failed move's chance is multiplied by
MOVE_ELSEWHERE = 0.02  # a task's chance, in all, of starts that the relaxation does not use
MOVE_TWO_AT_ONCE = 0.35  # the chance of two moves in one part, as one may have to make room for the other
PEOPLE_A_BOOKING = 8  # A sweep tries one new booking for so many people, which keeps both costs in proportion.
REBOOKINGS = 4  # attempts to book a task that has lost its team, before it is dropped
BOOKING_DROPS = 0.1  # the share of trials on a booked task that drop it, in case it costs more than it saves
BOOKING_NOISE = 0.6  # on the guessed cost of a booking, so that the same one is not proposed again and again
# The guessed cost, for each period, of giving a task to someone who is off shift, on a break, or on another task.
TAKING_OFF_SHIFT, TAKING_ON_BREAK, TAKING_ON_TASK = 1.5, 2.0, 6.0

# Column generation

SMALL_MASTER = 1200  # rows times the days in a column. Beyond it, the multiplier search does better than a tree.
MASTER_WARMING_SHARE, MASTER_WARMING_SWEEPS = 0.25, 400  # A sweep costs far less than a round of the master.
MASTER_WARMING_STIFFNESS, MASTER_WARMING_STEP = 0.5, 0.7  # Stiff prices give tours that fit together.
DUAL_SMOOTHING = 0.8  # the share of the best duals so far in those that are priced, which damps their swings
FIRST_COLUMNS_A_ROW, COLUMNS_A_ROW = 2, 6  # The master starts with the first. Above the second it slows, and is halved.
COLUMNS_A_ROUND = 60  # A few large groups are priced several times, so that each solve of the LP is worth its cost.
COLUMN_NUDGE = 0.01  # off the price of what those columns cover already, so that the next one differs
SPARE_ROWS = 60  # made ahead of need, since GLOP loses its basis when rows and columns arrive together
FIRST_FINE, HIGHEST_FINE = 300, 1e8  # for breaking a row. It starts low, since a high fine makes the duals wild.
NODE_TOLERANCE = 0.05  # of the gap: how far from its optimum a node may be left, if it will be split anyway
PLUNGE_WITHIN = 0.3  # of the gap: a node this near to the best bound is followed at once, while its basis is warm
NODE_HEURISTICS_SHARE = 0.4  # of the limit spent so far; the tree needs the rest to raise the bound
NODES_A_DIVE, DIVE_NOISE = 4, 0.5  # A dive costs more than a rounding, and without noise each would be like the last.
DIVE_STEPS, DIVE_ROUNDS = 40, 4  # about the most steps in a dive, and the rounds of pricing after each
DIVE_SLACK = 0.001  # A step that raises the objective by a smaller share needs no new columns.
NEARLY_WHOLE = 0.85  # Values that are this near to their next whole number are safe to fix together.

# The L-shaped method

SMALL_RECOURSE = 30_000  # and-nodes over all parts, up to which the recourse is solved exactly, as an LP or a MIP
LARGEST_INTEGER_RECOURSE = 150_000  # and-nodes in one part, beyond which its MIP is too slow to give integer cuts
RECOURSE_NODES = 2_000  # The most in that MIP's own tree. Its bound stays valid if it stops there.
LARGEST_CUT_MASTER = 2_500  # parts times groups, beyond which a first plan's master would not finish one round
MOST_SLOPES = 4_000_000  # in one round of cuts, for the same reason
SMALL_SEEDING_SWEEPS = 60  # of each phase of the multiplier search, where the master is to do the rest
SEEDING_BOUNDING_SHARE = 0.3  # of that search; with scenarios the multipliers need more of it than usual
RECOURSE_SHARE, SETTLING_ROUND_SWEEPS = 0.08, 40  # kept for filling the last shells, in rounds of so many sweeps
PRICINGS_A_ROUND = 3  # More would only perfect the tours for cuts that are about to change.
CORE_STEP, CORE_NEGLIGIBLE = 0.3, 0.002  # The core point trails the master's, and drops shares that only cost time.
CUT_TOLERANCE = 2e-4  # of the objective, where the recourse is not solved exactly and so no cut is quite tight
CUTS_A_PART, MASTER_CUT_BYTES = 10, 2**29  # Beyond either the master is slow or large, and drops its older cuts.
RECOURSE_SWEEPS, RECOURSE_STIFFNESS, RECOURSE_STEP = 12, 0.25, 0.5  # Few are needed, as each starts from the last.
BATCHES_A_DAY = 12  # Large crews are split into so many, since a step that moves everybody has to be short.
FILLING_SWEEPS = 20  # to fill the shells of a node's solution
REFILL_STIFFEST, REFILL_STEP = 1.0, 0.3  # of a descent with scenarios, which gets few sweeps
REFILL_START = 0.3  # A refill skips this much of the soft beginning, since its fillings are good already.
FITTING_SWEEPS, FITTING_SHARE = 40, 0.03  # to fit the published activities, which is on top of the time limit
MEAN_PLAN_SHARE = 0.4  # of the second limit for `vss`; filling that plan in every scenario takes more

# Re-planning

USUAL_WORK = 2_000  # free shifts times scenarios times activities, for which the next three counts are meant
WEEK_BOUND_SWEEPS, SEEDING_SWEEPS, REPLAN_SWEEPS = 8, 12, 20  # A re-plan starts close, and has about a second.
MOST_EFFORT = 3  # Those counts shrink as the work grows, by at most this factor. REPLAN_SWEEPS may also grow by it.
WEEK_STIFFNESS, SEEDING_STIFFNESS = 0.04, 0.12  # The first is soft, as the week's multipliers are close already.
SWEEPS_A_CUT = 4  # Multipliers that are closer together give cuts that are all but the same.
RECOVERY_SWEEPS = 40  # to find the multipliers and the untouched days' recourse again, if the warm start was lost
SUBSTITUTES_COMPARED = 4  # An absence seldom calls in more, and each comparison costs about a sweep.
WIDENING_SWEEPS = 3  # A move on an untouched day seldom sets off another.
REPLAN_DESCENT_SHARE = 0.6  # so that a slow machine still leaves the master its turn
FULL_SEARCH_SHARE = 0.7  # for a draft with most of its days touched, where the search gains more than the master
DAYS_A_MASTER = 2  # With more, one master's LP is slower than a master for each day in turn.
CUTTING_SHARE = 0.8  # of a master's time; the rest is for the last fillings
DAY_PRICINGS = 2  # The seeds are so close to the LP's optimum that more rounds find nothing.
WHOLE_ROUNDS, MOST_MOVES = 6, 4  # whole solutions tried, and the people who move in each; cuts mislead further out
BEAM_COLUMNS, BEAM_WIDTH = 100, 12  # the tours of least reduced cost that are on offer, and the sets of moves kept
MOVE_TOLL = 0.2  # for each move, since a smaller gain is within the error of the cuts
TRIAL_FILLING_SWEEPS, LAST_FILLING_SWEEPS = 15, 30  # to fill a promising solution, and the best one
DAY_TREE_SHARE = 0.3  # to close the gap of a small problem, which is seldom worth more
PROOF_SWEEPS, PROOF_STIFFNESS = 10, 0.15  # to move the multipliers from the search's model to the one that is reported
