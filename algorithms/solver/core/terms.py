"""The terms of what a run minimises. Each has a total, a weight, and a change under a move.

The first seven are costs. `EXCESS` stands for the demand charges, and `FUNCTIONS` is the weighted
sum of a user's own objectives. The rest are violations, whose weights are penalties: the
operations' time past the deadline, their time past binding dates and windows, the energy above a
cap, what is held of the resources above their capacities times its duration, and an operation's
usual time for each violation of a user's own rules.
"""

TERMS = 12
COST, EXCESS, ENERGY, CO2, TARDINESS, CHANGES, FUNCTIONS = range(7)
OVERRUN, LATENESS, OVERLOAD, SHORTAGE, OWN_RULES = range(7, TERMS)
