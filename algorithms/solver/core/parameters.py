"""The constants of the search and of its front, each with what it trades.

Shares are of the budget that is left. Temperatures are relative to the cost of an operation. A
construction's own constants are at the top of its file.
"""

# Sharing the budget. What the least makespan gets, the rest of the front lacks.
FIRST_PLANS_SHARE, MOST_FIRST_PLANS = 0.03, 2000  # random ones, in a small shop or with site power
REPAIR_SHARE = 0.3  # at most, while no plan keeps every rule and date
MAKESPAN_SHARE = 0.08
ROUTES_MAKESPAN_SHARE = 0.3  # twice that under a common load, which makes speed pay
LATER_MAKESPAN = 0.5  # of those, in later sweeps
WANTED_SHARE = 0.6  # in each sweep, for the deadlines that the user has asked for
FIRST_SWEEP_SHARE = 0.7  # more finds better sequences, and leaves less to fill in between them
SHORTEST_RUN = 0.03  # of a task's share: with less left of it, no further run begins
LEAST_SWEEP_SHARE, LEAST_LEFT = 0.1, 0.05  # of the whole budget, so that the last runs are not tiny
EXPLORING_UNTIL = 0.35  # with less left, sweeps no longer start hot, or look past the front's ends
NARROW = 1.05  # a front within so many least makespans gives that makespan half of each sweep
GREEDY_SHARES, MOST_GREEDY_FAILURES = (0.3, 0.01), 8  # with many jobs, and with few
SLOTS_SHARE_OF_TIME, SLOTS_SHARE_OF_MOVES = 0.98, 0.2
ROUNDING_SHARES = 0.03, 0.01  # for the makespan before it, and for each run between its dives
BITING_SHARE = 1e-4  # of the bill: with a demand charge above it, constructions get less time

# The job order of a flow shop, beside the search.
ORDER_SHARES = 0.85, 0.3  # of the work at a deadline: as a rule, and where site power bites
REORDERED_SHARE = 0.8  # of the visits in later sweeps
BEYOND_SHARE = 0.3  # of those, the search goes on from the next slower plan
AFTER_ORDERS = 0.8, 0.1, 0.5  # of the makespan's work: in two stages, in more, and so under a limit
MOST_ORDER_RUNS = 10
MOST_JOBS_REORDERED = 200  # for cost; beyond that, each order takes too long to price
TIGHT = 1.15  # up to so many least makespans, orders are annealed even without a surrogate
RETIRING_SHARE = 0.06  # of the moves on an order
LATENESS_WEIGHT = 10.0  # of time past a binding date, beside time past the deadline

# The deadlines of a sweep. More of them leave smaller steps in the front, and less time for each.
FIRST_DEADLINES, FINE_DEADLINES, COARSE_DEADLINES = 18, 30, 8
BY_ORDER = 0.45  # of those numbers where orders are annealed, each of which takes longer
CROWDING, CROWDED_UP_TO = 1.4, 2.5  # they lie closer near the least makespan, on a front so short
# The first long run, whose plan the others start from: how far above the least makespan it aims,
# and how many deadlines' time it gets. With no slack, too few moves find room.
BASE_SLACK, BASE_WEIGHT = 0.022, 6.0
BASE_SLACK_BY_ORDER, BASE_WEIGHT_BY_ORDER = 0.02, 12.0
VALLEY_WEIGHT, TIGHT_WEIGHT, CHEAPEST_WEIGHT = 1.5, 1.5, 6.0
CHEAP = 0.1  # of the range of prices above the least: hours up to this make a valley
SLIGHT_SLACKS = 0.0, 0.008, 0.016, 0.028  # where the front is steepest, every later sweep stops
BEYOND_THE_END = 0.01, 0.1  # later sweeps pass the slowest plan by these shares of it and the front
AHEAD, SLACK_BLUR = 0.004, 0.2  # with no grid, a stop lies so far ahead of the fastest plan
FEW_VALLEYS = 3  # with fewer, the first sweep stops at the end of each
PAST_THE_END = 0.97  # a deadline whose best plan ends before this share of it lies past the front
# Where the bill depends on sums of energy, the best start can lie anywhere. Some runs for a wanted
# deadline then cut the grid's step into so many parts. Finer ones come closer, and are slower.
PARTS_OF_A_STEP = 1, 1, 2, 4, 12

ROUNDING_HEAT, ROUNDING_MOVES = 8, 10  # between dives: a factor, and moves for a job at a first try

# Targets for other objectives. More and shorter runs cover more of the front, each less well.
TARGET_SHARES, TARGET_MOVES_AN_OPERATION = (0.015, 0.004), 3000  # for two objectives, and three
SWEEP_BEFORE_TARGETS = 0.25  # of the budget, where makespan and cost are two of three objectives
PAST_RANDOM_PLANS = 1.3  # times the slowest one's makespan: the horizon, for a peak
RUNS_A_ROUND = 17  # of which one goes to each end of the front
SIDE_WEIGHT = 0.003  # of the other sums, in a run for an end
WEIGHT_EXPONENT = 2  # above 1, more runs care for one sum alone
BOUND_BLUR, BOUND_PENALTY = 0.05, 6.0  # relative to an objective's range, as are the next two
TIGHTENING, LEAST_SPAN = (0.003, 0.1), 0.05
CAPPED_SHARE = 0.5  # of the runs under a cap, which start by making operations wait for power

# Runs that count the changes to an old plan. Temperatures are relative to the price of one.
FIRST_RUNS_FOR_CHANGES, TARGETS_BETWEEN = 8, 6  # before any other; and others between their rounds
CHANGES_SHARE = 0.015  # of the whole budget, for each
CHANGES_TEMPERATURES, CHANGES_HEAT = (0.25, 0.04), 2  # each draws up to this factor, either way
CHANGE_COST_RANGE = 16  # some runs try a price that is up to so many times lower
MOVED_SHARE = 0.6  # of their moves, which begin at an operation that is new or changed
WHOLE_JOB_SHARE = 0.4  # of the restoring moves
PAST_A_WINDOW = 1000.0  # the weight of time past a latest start, beside time past a binding date

# The longest runs. A small shop gains more from another start than from a longer run.
MOVES_A_PAIR_OF_OPERATIONS, FEWEST_OPERATIONS = 60, 20
# With so few operations, one of them is a high barrier. This share of the runs then start afresh.
SMALL_SHOP, RESTART_SHARE = 24, 0.4
WANTED_LENGTH, MOST_WANTED_RUNS = 5, 20  # a wanted deadline gets runs so many times as long
MAKESPAN_MOVES_AN_OPERATION = 9000
FIRST_REPAIR_MOVES = 30  # for each operation; each later try gets three times as many
# A run is cut into steps, between which it cools and the budget is checked.
FEWEST_STEPS, FEWEST_MOVES_A_STEP = 16, 10
WORK_A_STEP, PLANS_A_STEP = 50_000, 128  # operations timed, for some milliseconds; and new plans
CONSTRUCTION_WORK = 200_000  # in a step of a construction, which times operations far more quickly

# Temperatures. A hotter run finds better sequences, and needs more moves to settle.
HOT_AT_100_MOVES, HOT_EXPONENT = 0.005, 0.85  # for each operation
HOTTEST, COLDEST, COOLING_EXPONENT = 0.08, 0.0002, 1.2
ROUTES_HEAT = 4  # on routes, a job that is to move has to pass many others
SITE_HEAT = 0.45  # of the hottest, where the site's load leaves few good places
FLAT_PRICE_HEAT = 0.45  # under one price, less of an operation's cost can be saved
COOLEST_POWER = -0.2  # of the next two, from which later runs draw
HOTTEST_VISIT, HOTTEST_RESTART = 4, 20  # factors, up to which later runs draw
REPAIR_TEMPERATURES, REPAIR_HEAT = (0.5, 0.02), 3  # each try draws up to this factor, either way
# The scale follows the lower quartile of the changes in cost, and stays within these multiples.
QUARTILE_RATES, MEAN_CHANGE_RATE, SCALE_RANGE = (1.002, 0.994), 0.002, (0.25, 40)

# The least makespan, by runs whose deadline lies ahead by a margin that shrinks from run to run.
# Closed up, triples are for one stage, for several, and for routes, which differ in their basins.
CLOSED_UP_RUNS, CLOSED_UP_TEMPERATURES = 20, (0.1, 0.008)
CLOSED_UP_HEATS, WIDEST_MARGINS = (5, 1, 10), (0.1, 0.03, 0.1)
PRESSING_RUNS, PRESSING_TEMPERATURES, WIDEST_PRESSING = 4, (0.4, 0.03), 0.3  # under a cap
DEADLINE_RUNS = 10  # in a deep flow shop, each for the least cost one step ahead
LEAST_STEP = 0.002  # of an operation's time: that step, in a shop with no grid

# Penalties, for an operation's time of each violation in `terms`. Overload is at the usual power.
FIRST_PENALTIES, PRESSING_PENALTIES = (3.0, 10.0, 1.0, 10.0, 30.0), (10.0, 100.0)
PENALTY_RANGE = 0.02, 1e5
PENALTY_ADAPTATION = 60  # how often in a run a penalty can grow by a factor e
FASTEST_ADAPTATION = 0.25  # of a penalty, in one change
# A penalty is steady while its rule is broken for this share of the moves. For lateness and
# overload, the share falls to 0 as the run ends.
INFEASIBLE_SHARE = 0.5
WINDOWS_ABOVE_CAP = 0.08, 0.02  # their share as a run begins, and as it ends
AVOIDING_UNTIL = (
    0.7  # of every other run: so long it tries to leave the hours of a peak-time charge
)
CAP_EXPONENT = 4  # the share falls late: with few windows above it, a cap freezes the search

# Moves. Their shares of the work are in the order of `choice.MOVES`.
MOVE_SHARES, CLOSED_UP_SHARES = (3, 6, 5, 6, 5, 5, 5, 8), (0, 3, 3, 1, 2, 0, 2, 0)
LEARNING, FAVOUR_RANGE, MEMORY_WORK = (
    0.5,
    (0.05, 4),
    1e6,
)  # how far its payoff shifts a move's share
GREATEST_PAYOFF = 10  # temperatures that one move can earn, so that no windfall decides
RARELY = 0.1  # of its share, for a move in a shop that it suits less
CLOSING_UP_PUSHES = 3  # for each operation: a move that takes more has closed a cycle
CRITICAL_SHARES = 0.5, 0.03  # that begin on a critical path: closed up, and otherwise while late
LATE_JOB_DRAWS = 16
# Pushing further finds room more often, and takes longer.
REACH, FEW_PUSHES, MOST_PUSHES, FAR_SHARE = 4, 32, 400, 0.2
TIED_PUSHES = 3  # times as many where steps are tied, for a job then moves as a whole
STAY_ON_SHARE = 0.1  # of the slides, which instead let a machine stay on, or no longer
ALIKE = 16  # an operation is exchanged with one of so many that are nearest to it in size
RUN_SHARES = 0.6, 0.88  # of the runs that are exchanged, those of one operation, and of up to two
NEAR_SHARE, FAR_SLIDE_SHARE = 0.35, 0.1  # of the new times, and of the slides to a change of price
CHEAP_START_SHARE, UNPUSHED_SHARE = 0.7, 0.7  # aim at the cheapest hours; and yet push nothing
# Reinsertion. Finer and more slots find more places, and take longer.
MOST_REINSERTED, MOST_SLOTS, SLOTS_AN_OPERATION, REINSERTION_NOISE = 3, 72, 3, 3.0
LOOK_BACK = 10  # slots in which a tied step looks for the end of the one before

# Filters, which drop a move before it is priced in full. More slack lets more moves past them.
SLACK, SLACK_OF_PENALTY = 0.3, 0.03  # what pushing may gain: of the temperature, and the penalties
GREATEST_GAIN = 0.5  # in cost, that a move which overruns more is given credit for
# The site's load is expected to give so many times the most that it gave an accepted move. That
# memory decays by this factor with each.
SITE_GAIN_MARGIN, SITE_GAIN_DECAY = 1.2, 0.998
RELIEF_SHARE = 0.1  # of the moves, which may expect to end all overload and all excess
UNFILTERED_SHARE = 0.01  # for the filters are blind to standby
# New plans are evaluated in full with up to this share of the work, of which so many evaluations'
# worth can be saved up. Reading so many numbers counts as timing an operation.
EVALUATING_SHARE, MOST_CREDIT, SCANS_AN_OPERATION = 0.25, 5, 8
