"""`solve --baseline`: the plan that savings are stated against."""

from peakshift.algorithms.runtime.dispatch_plans import RULES, dispatch_plan, usual_rule
from peakshift.experiments.reporting.selected_plans import SelectedPlan, priced, with_own_values
from peakshift.experiments.studies.problem_specs import ProblemBuilder
from peakshift.experiments.studies.user_code import user_errors
from peakshift.problems.checker import check
from peakshift.problems.checker.own_rules import Rule, own_violations
from peakshift.problems.errors import InputError, warn
from peakshift.problems.model.schedule import Operation, Schedule
from peakshift.problems.model.shop import Shop

MOST_VIOLATIONS_SHOWN = 10


def baseline_of(
    shop: Shop, name: str | None, operations: list[Operation], problems: ProblemBuilder
) -> SelectedPlan | None:
    """The user's own plan, or else a dispatch rule's unless that breaks the user's rules."""
    rule, own = name or usual_rule(shop), problems.loaded_rules()
    if rule in RULES:
        baseline = priced(f"dispatch rule ({RULES[rule]})", dispatch_plan(shop, rule))
        if baseline and (faults := own_violations(own, baseline.schedule)):
            warn(f"no saving is stated, since the {baseline.name} breaks your rules: {faults[0]}")
            return None
    else:
        baseline = _own_baseline(shop, rule, operations, own)
    with user_errors("--objectives"):
        return baseline and with_own_values(baseline, problems.loaded_objectives() or ())


def _own_baseline(
    shop: Shop, path: str, operations: list[Operation], rules: list[Rule]
) -> SelectedPlan | None:
    if violations := check(shop, operations, rules).violations:
        listed = "".join(f"\n  {violation}" for violation in violations[:MOST_VIOLATIONS_SHOWN])
        raise InputError(
            f"{path}: this plan breaks the shop's rules, so a saving over it would mean nothing. "
            f"`peakshift check` lists all that needs mending:{listed}"
        )
    return priced("baseline", Schedule.of(shop, operations))
