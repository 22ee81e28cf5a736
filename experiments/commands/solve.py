"""`solve`."""

from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from peakshift.algorithms.bounds.lagrangian import bounds_for
from peakshift.algorithms.registry import DEFAULT_ALGORITHM, algorithm_type
from peakshift.algorithms.replanning import Replanning
from peakshift.algorithms.result import Result
from peakshift.algorithms.runtime.base import Search
from peakshift.algorithms.runtime.dispatch_plans import RULES, dispatch_plan
from peakshift.algorithms.runtime.interrupts import on_interrupt
from peakshift.algorithms.solver.ahead import compiling_ahead
from peakshift.algorithms.solver.search import Solver
from peakshift.algorithms.solver.workers import MOST_JOBS, worker_count
from peakshift.algorithms.solving import refuse_unsuitable, solve, warm_up
from peakshift.experiments.commands.baseline import baseline_of
from peakshift.experiments.commands.replan import ReplanRequest, folder_name, one_plan
from peakshift.experiments.commands.shops import ShopRequest, read_assignments
from peakshift.experiments.console import announcing_compilation, reporting_on, tell
from peakshift.experiments.phrases import counted, finishing, span
from peakshift.experiments.reporting.moulds import warn_of_moved_moulds
from peakshift.experiments.reporting.plan_report import FILES, write_plans
from peakshift.experiments.reporting.replanning import replanned_plans
from peakshift.experiments.reporting.run_folder import open_elsewhere
from peakshift.experiments.reporting.selected_plans import (
    best_by,
    select_plans,
)
from peakshift.experiments.studies.problem_specs import (
    builder_of_options,
    checked_encoding,
)
from peakshift.experiments.studies.user_code import user_errors
from peakshift.experiments.studies.workers import usable_cores
from peakshift.problems.checker import check
from peakshift.problems.derived.horizons import makespan_bound
from peakshift.problems.derived.refusals import horizon_in_words, refuse_impossible, why_no_plan
from peakshift.problems.errors import InputError, located, recorded_warnings
from peakshift.problems.evaluation.budget import Budget
from peakshift.problems.files.tables.instants import read_deadline
from peakshift.problems.files.writers.files import (
    file_name,
    refuse_overwriting,
    refuse_unusable_folder,
)
from peakshift.problems.model.schedule import Schedule
from peakshift.problems.model.shop import Shop
from peakshift.problems.problem import ShopProblem
from peakshift.problems.validation import validated


@recorded_warnings()
def solve_shop(
    request: ShopRequest,
    again: ReplanRequest,
    algorithm: str | None,
    assignments: list[str] | None,
    seed: int,
    deadline: str | None,
    baseline: str | None,
    out: Path | None,
    figures: bool,
    objectives: str | None,
    rules: str | None,
    encoding: str | None,
    jobs: int | None,
    **amounts: Any,
) -> int:
    """Returns the exit status. The options have the command's names; `amounts` are the budget's."""
    name = algorithm or DEFAULT_ALGORITHM
    parameters = read_assignments(assignments or [], "--set", "pop_size=50")
    kind = algorithm_type(name)
    validated(kind.settings_type, parameters, name, "parameter")
    budget = Budget(**amounts) if any(amount is not None for amount in amounts.values()) else None
    problems, encoding = builder_of_options(objectives, rules), checked_encoding(encoding)
    again.refuse_odd_options(baseline)
    own_plan = again.old_plan or (Path(baseline) if baseline and baseline not in RULES else None)
    with request.reading():
        shop = request.load()
        rows = one_plan(own_plan, shop, request, again.sheet) if own_plan else []
    with announcing_compilation():
        replanner = again.replanner(shop, rows, problems) if again.old_plan else None
    searched = replanner.opened.shop if replanner else shop
    with located(request.instance):
        if searched:
            refuse_impossible(searched)
    finish_by = _deadline(searched or shop, deadline)
    title = folder_name(shop, replanner.situation.now) if replanner else file_name(shop.name)
    folder = out or Path("out", title)
    _refuse_folder(folder, [*request.paths, *filter(None, [own_plan])])

    if finish_by is not None and problems.objectives and "makespan" not in problems.objectives:
        # Nothing else would press the plans to end in time.
        searched = searched and replace(searched, horizon=min(finish_by, shop.latest_end))
    cores, baseline_plan = min(jobs or MOST_JOBS, usable_cores(), MOST_JOBS), None
    with announcing_compilation(), compiling_ahead(cores > 1 and kind is Solver):
        if replanner:
            problem, starts = replanner.problem(encoding), replanner.repairs
        else:
            problem = problems.build(searched or shop, encoding)
            baseline_plan = baseline_of(shop, baseline, rows, problems)
            own = [baseline_plan.schedule] if baseline_plan and kind is Solver else []
            starts = [replace(one, shop=problem.shop) for one in own]
        if "deadlines" in kind.settings_type.model_fields:
            wanted = finish_by, own_plan and baseline_plan and baseline_plan.point[0]
            parameters.setdefault("deadlines", list(filter(None, wanted)))
        search = kind(**parameters)
        if problem:
            refuse_unsuitable(search, problem)
            warm_up(search, problem.evaluator.shop)
    with on_interrupt(_acknowledge) as interrupts:
        budget = budget or search.budget_for(shop)
        with user_errors("--objectives") if problems.has_own_values else nullcontext():
            found = _run(problem, search, name, budget, seed, cores, starts) if problem else None
            result = replanner.offer(found, finish_by) if replanner else found
        assert result is not None
        if problem and not len(result.front):
            stopped = "the search was stopped before it had found a plan."
            tell(f"Error: {stopped if interrupts.count else _no_plan(problem, result.proven)}")
            return 1
        warn_of_moved_moulds(result.schedules)
        if isinstance(result, Replanning):
            plans, baseline_plan = replanned_plans(result, finish_by)
        else:
            plans = select_plans(result, finish_by, baseline_plan)
        written = write_plans(result, plans, baseline_plan, folder, figures, cores)
        if written and interrupts.count:
            tell(f"Stopped by Ctrl-C. The plans are kept in {written}.")
    if finish_by is not None and best_by(result, finish_by) is None:
        fastest = min(schedule.makespan for schedule in result.schedules)
        tell(
            f"Error: no plan found meets the deadline of {span(shop, finish_by)}. The fastest "
            f"finishes {finishing(shop, fastest)}."
        )
        return 1
    return 0 if written == folder else 1


def _refuse_folder(folder: Path, inputs: list[Path]) -> None:
    """Raise before the search, if its plans could not be written or would replace an input."""
    refuse_unusable_folder(folder)
    refuse_overwriting([folder / file for file in FILES], inputs)
    if reason := open_elsewhere(folder, FILES):
        raise InputError(
            f"{reason}. Close it, or choose another --out. If it is not open, delete that mark."
        )


def _acknowledge() -> None:
    with suppress(RuntimeError):  # if Ctrl-C has landed in the middle of another message
        tell("Stopping, as soon as the plans found so far are written.")


def _run(
    problem: ShopProblem,
    search: Search[Any],
    name: str,
    budget: Budget,
    seed: int,
    cores: int,
    starts: list[Schedule],
) -> Result:
    """With progress, and with cost bounds where the objectives allow them."""
    size = worker_count(problem, search, budget, cores)
    tell(
        f"Running {name} on {problem.shop.name} for {budget}, on {counted(size, 'core')}. "
        "Ctrl-C stops it and keeps what it has."
    )
    with reporting_on(lambda: _progress(problem)):
        result = solve(
            problem, search, budget, seed, stop_on_interrupt=True, jobs=size, starts=starts
        )
    is_unbounded = result.cost_bounds is None and sorted(result.objectives) == ["cost", "makespan"]
    if is_unbounded and len(result.front):
        return replace(result, cost_bounds=bounds_for(problem.evaluator))
    return result


def _progress(problem: ShopProblem) -> str | None:
    meter, plans = problem.meter, int(problem.evaluator.arrays.archive.size[0])
    if meter.budget is None:
        return None
    return (
        f"{min(meter.share_spent, 1):.0%} of the budget: {counted(plans, 'plan')} from "
        f"{problem.evaluations:,} evaluations in {meter.seconds:.0f} s."
    )


def _no_plan(problem: ShopProblem, is_proven: bool) -> str:
    shop = problem.shop
    if problem.built_in.fewest_violations:
        return "there is no plan to write. Search for longer, or start from your own --baseline."
    if is_proven:
        return f"there is no plan that finishes in time: {horizon_in_words(shop)}"
    faults = check(shop, dispatch_plan(shop)).violations
    return why_no_plan(shop) + "".join(f" The dispatch rule fails so: {one}" for one in faults[:1])


def _deadline(shop: Shop, text: str | None) -> float | None:
    if text is None:
        return None
    with located("--deadline"):
        deadline = read_deadline(text, shop)
        if deadline < (bound := makespan_bound(shop)):
            raise InputError(
                f"no plan can end by {span(shop, deadline)}: none is shorter than "
                f"{span(shop, bound)}. Give a later deadline."
            )
    return deadline
