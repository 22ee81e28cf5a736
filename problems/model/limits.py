"""The largest shop that is taken."""

from peakshift.problems.errors import InputError

MOST_JOBS = 10_000
MOST_MACHINES = 1_000
MOST_SETUP_TIMES = 50_000_000
MOST_STEPS_OF_A_JOB = 1_000
MOST_STEPS = 100_000
MOST_MODES = 1_000_000
MOST_SHIFTS = 100  # of a machine
MOST_DOWNTIMES = 1_000  # of a machine
MOST_PRECEDENCES = 100_000
MOST_RESOURCES = 1_000
MOST_NEEDS = 100_000  # rows
MOST_MODE_NEEDS = 2_000_000  # each row once for every mode that it holds for
SHIFT_DAYS = 1096  # three years from time 0, which is the horizon of a shop with shifts
MOST_SOLAR_ROWS = 200_000  # and of a base load
SOLAR_DAYS = 366  # from time 0, for which either is read from dates and times of day
LARGEST_NUMBER = 1e12


def refuse_too_large(jobs: int, machines: int, families: int = 1) -> None:
    """Raise for a size outside the stated limits, before anything is allocated for it."""
    for count, most, kind in ((jobs, MOST_JOBS, "jobs"), (machines, MOST_MACHINES, "machines")):
        if not 1 <= count <= most:
            raise InputError(f"a shop has from 1 to {most:,} {kind}, not {count:,}.")
    if machines * families**2 > MOST_SETUP_TIMES:
        raise InputError(
            f"{families:,} families on {machines:,} machines have more than "
            f"{MOST_SETUP_TIMES:,} setup times, which is the limit. Plan fewer families at a time."
        )


def refuse_too_many_rows(count: int, most: int, kind: str) -> None:
    """The same for the rows of a calendar or of solar power."""
    if count > most:
        raise InputError(
            f"there are more than {most:,} rows of {kind}, which is the limit. Join rows, or keep "
            "only those of the time that is planned."
        )


def refuse_more_than(most: int, count: int, kind: str) -> None:
    """The same for precedences, resources and needs."""
    if count > most:
        raise InputError(
            f"there are more than {most:,} {kind}, which is the limit. Plan less work at a time."
        )


def refuse_too_many_steps(longest_route: int, steps: int, modes: int) -> None:
    """The same for a shop with routes. The last two are totals."""
    for count, most, kind in (
        (longest_route, MOST_STEPS_OF_A_JOB, "steps in a job"),
        (steps, MOST_STEPS, "steps in all"),
        (modes, MOST_MODES, "modes in all"),
    ):
        if count > most:
            raise InputError(
                f"a shop has at most {most:,} {kind}, not {count:,}. Plan less work at a time."
            )
