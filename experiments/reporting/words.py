"""Who wins where, and what a reader must know before believing it."""

from collections import Counter
from collections.abc import Iterable, Iterator

import pandas as pd

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.fairness import has_equal_cpu_time, starved, undecided, waiting
from peakshift.experiments.analysis.indicators import are_level
from peakshift.experiments.analysis.power import (
    instances_needed,
    of_control,
    seeds_needed,
    undecidable,
)
from peakshift.experiments.phrases import listed

UNEQUAL = 1.5


def findings(comparison: Comparison) -> Iterator[str]:
    """One sentence for each leader, on the instances that it leads alone or with others."""
    outcomes = {name: comparison.against("hv", name) for name in comparison.algorithms}
    groups: dict[tuple[tuple[str, ...], tuple[str, ...]], list[str]] = {}
    doubts = undecided(comparison)
    for reason in dict.fromkeys(doubts.values()):
        instances = [instance for instance, its in doubts.items() if its == reason]
        yield f"On {listed(instances)}, the study cannot tell which is best: {reason}."
    for instance, means in comparison.means("hv").drop(index=doubts, errors="ignore").iterrows():
        rivals = comparison.instances[instance].by_algorithm
        if len(rivals) > 1 and comparison.instances[instance].has_points:
            leaders = tuple(name for name in rivals if are_level(means[name], means.max()))
            level = [
                name
                for name in rivals
                if name not in leaders and outcomes[leaders[0]][instance, name][0] >= 0
            ]
            groups.setdefault((leaders, tuple(level)), []).append(instance)
    for (leaders, tied), instances in sorted(groups.items(), key=lambda group: -len(group[1])):
        leader = _named(comparison, leaders)
        if len(leaders) > 1:
            yield f"On {listed(instances)}, {leader} share the best mean hypervolume."
        elif tied:
            yield (
                f"On {listed(instances)}, {leader} leads in mean hypervolume, but not "
                f"significantly over {_named(comparison, tied)}."
            )
        else:
            yield (
                f"On {listed(instances)}, {leader} wins: its hypervolume is significantly higher "
                "than every other's."
            )
    if groups and not doubts and len(comparison.instances) > 1:
        yield from _across_instances(comparison)
    if groups and not doubts and (ranking := comparison.ranking):
        best = ranking.mean_ranks.min()
        first = [name for name, rank in ranking.mean_ranks.items() if are_level(rank, best)]
        verdict = (
            "differ"
            if ranking.p_value < comparison.options.alpha
            else "do not differ significantly"
        )
        yield (
            f"Over all {ranking.instances} instances, {_named(comparison, first)} "
            f"{'share' if len(first) > 1 else 'has'} the best mean rank, {best:.2f}. "
            f"The ranks {verdict} (Friedman p = {ranking.p_value:.2g})."
        )


def _across_instances(comparison: Comparison) -> Iterator[str]:
    """How the control's hypervolume stands against each other algorithm's, over the instances."""
    tests = comparison.across_against("hv", comparison.control)
    if tests.empty:
        return
    if (count := tests.instances.max()) < (needed := instances_needed(comparison, "hv")):
        yield f"A test across instances needs {needed} of them to be significant, and has {count}."
        return
    relations = {
        -1: "is significantly better than",
        0: "does not differ significantly from",
        1: "is significantly worse than",
    }
    parts = (
        f"{words} {_named(comparison, names)}"
        for sign, words in relations.items()
        if len(names := tests.index[tests.sign == sign])
    )
    yield (
        f"Across instances, by Wilcoxon's test of mean hypervolume, "
        f"{comparison.marked(comparison.control)} {'; it '.join(parts)}."
    )


def _named(comparison: Comparison, algorithms: Iterable[str]) -> str:
    return listed([comparison.marked(name) for name in algorithms])


def cautions(comparison: Comparison) -> Iterator[str]:
    """Missing runs, too little CPU time, too few seeds, unequal effort and mixed versions."""
    reasons: dict[tuple[str, str], list[str]] = {}
    for instance, algorithm, seed, reason in comparison.missing:
        reasons.setdefault((algorithm, reason), []).append(f"{instance} (seed {seed})")
    for (algorithm, reason), runs in reasons.items():
        yield f"Missing runs of {algorithm} ({len(runs)}): {listed(runs)}. Reason: {reason}."
    yield from too_little_cpu(comparison)
    if shares := waiting(comparison):
        yield (
            f"Runs of {_named(comparison, shares)} used as little as {min(shares.values()):.0%} of "
            "a core. On a busy machine that is fair. But CPU seconds do not count work in other "
            "processes or on a GPU: code that does any needs a budget of evaluations."
        )
    yield from _runs_without_points(comparison)
    yield from _too_few_seeds(comparison)
    spreads = [
        (spent.max(axis=1) / spent.min(axis=1)).max()
        for spent in map(comparison.means, ("evaluations", "seconds"))
    ]
    if not has_equal_cpu_time(comparison) and all(spread > UNEQUAL for spread in spreads):
        yield (
            f"Effort is unequal: on one instance, evaluations differ up to {spreads[0]:,.1f}-fold "
            f"and seconds up to {spreads[1]:,.1f}-fold."
        )
    if len(comparison.environments) > 1:
        yield "These runs were made with different versions or on different machines."


def too_little_cpu(comparison: Comparison) -> Iterator[str]:
    """A sentence on the timed runs whose CPU seconds fall far below their wall seconds, if any."""
    if shares := starved(comparison):
        names = _named(comparison, dict.fromkeys(name for _, name in shares))
        yield (
            f"This is not a fair comparison: timed runs of {names} got as little as "
            f"{min(shares.values()):.0%} of their seconds as CPU time. Run the study into a new "
            "--out folder with fewer --jobs on an idle machine, or give a budget of cpu_seconds or "
            "evaluations."
        )


def _runs_without_points(comparison: Comparison) -> Iterator[str]:
    for instance, instance_runs in comparison.instances.items():
        if any(run.lateness and len(run.front) for *_, run in instance_runs.all_runs()):
            yield f"No run met the due dates of {instance}. The least late ones are compared."
        for algorithm, runs in instance_runs.by_algorithm.items():
            is_late = Counter(run.lateness > 0 for run in runs.values() if not len(run.front))
            if count := is_late[False]:
                yield (
                    f"{algorithm} found no feasible schedule for {instance} in {count} of its runs."
                )
            if count := is_late[True]:
                yield (
                    f"{algorithm} missed the due dates of {instance} by more than the best run did "
                    f"in {count} of its runs. Their plans do not count. runs.csv has the lateness."
                )


def _shortage(tests: pd.DataFrame, alpha: float) -> tuple[int, int, str]:
    """For a family of tests: the seeds that it has, those that it needs, and how to get there."""
    paired, runs = (tests.test == "signed-rank").all(), int(tests.runs.max())
    needed, unpaired = (seeds_needed(len(tests), one, alpha) for one in (paired, False))
    return runs, needed, f"{needed}" + ', or the test "rank-sum"' * (runs >= unpaired)


def _too_few_seeds(comparison: Comparison) -> Iterator[str]:
    tests, alpha = comparison.tests[comparison.tests.indicator == "hv"], comparison.options.alpha
    control, hopeless = comparison.options.control, undecidable(comparison, "hv")
    too_few, short, among_others = {}, {}, {}
    for instance, rows in tests.groupby("instance"):
        runs, needed, advice = _shortage(of_control(comparison, rows), alpha)
        if instance in hopeless:
            too_few[runs] = advice
            continue
        for name, its_runs in comparison.instances[instance].by_algorithm.items():
            if 0 < len(its_runs) < needed and name not in comparison.run_once:
                short[name] = needed
        runs, needed, advice = _shortage(rows, alpha)
        if control and runs < needed and comparison.ranked_on(instance)[0] != control:
            among_others[runs] = advice
    for runs, advice in among_others.items():
        yield (
            f"With {runs} seeds, only a difference from the control can be significant. To tell "
            f"the others apart, use at least {advice}."
        )
    if short:
        has, its, it = ("has", "its", "it") if len(short) == 1 else ("have", "their", "each")
        yield (
            f"Too few seeds: {listed(list(short))} {has} fewer runs than others, so {its} tests "
            f"can miss a clear difference. Give {it} at least {max(short.values())}."
        )
    for runs, advice in too_few.items():
        yield (
            f"Too few seeds: with {runs}, no difference can be significant at {alpha:g} after "
            f"Holm's correction. Use at least {advice}."
        ) + " The test across instances needs only one." * (len(comparison.instances) > 1)
