"""What a caption says of how the runs were made and measured."""

import re
from statistics import median

from peakshift.experiments.analysis.comparison import Comparison
from peakshift.experiments.analysis.fairness import starved
from peakshift.experiments.analysis.indicators import REFERENCE_LEVEL
from peakshift.experiments.analysis.options import PUBLISHED_MARK
from peakshift.experiments.analysis.power import undecidable
from peakshift.experiments.phrases import listed


def protocol(comparison: Comparison, indicator: str = "") -> str:
    """The runs, the budget and, for an indicator that has one, its reference point or front."""
    parts: tuple[str, ...] = (
        _runs(comparison),
        _budget(comparison),
        calibration(comparison),
        _shortfall(comparison),
        provenance(comparison),
        _reference(comparison, indicator),
        selection(comparison),
    )
    if indicator in ("hv_ratio", "igd_plus", "epsilon"):
        parts += (edition(comparison),)
    return " ".join(filter(None, parts))


def edition(comparison: Comparison) -> str:
    """Which bundled reference fronts were used, if any."""
    numbers = {runs.reference_edition for runs in comparison.instances.values()} - {None}
    return "".join(f"The bundled reference fronts are those of edition {one}." for one in numbers)


def provenance(comparison: Comparison) -> str:
    """Whose runs are published ones, if any are."""
    names = []
    for name, count in comparison.published.items():
        total = sum(len(runs.by_algorithm.get(name, ())) for runs in comparison.instances.values())
        names.append(name if count == total else f"{name} ({count:,} of its {total:,} runs)")
    text = f"{PUBLISHED_MARK} Published runs, not made in this study: {', '.join(names)}."
    return text * bool(names)


def selection(comparison: Comparison) -> str:
    """That some algorithms are left out, if any are, and what they still count for."""
    shown, everyone = len(comparison.algorithms), len(comparison.algorithms + comparison.left_out)
    text = (
        f"Shown: {shown} of the study's {everyone} algorithms. Scales and joint fronts are those "
        "of all, and tests are among those shown."
    )
    return text * bool(comparison.left_out)


def wilcoxon_words(comparison: Comparison) -> str:
    """The tests on each instance."""
    tests = " and ".join(comparison.tests.test.unique())
    return f"Wilcoxon {tests} test with {correction(comparison)}"


def too_few_runs(comparison: Comparison, indicator: str) -> str:
    """A further sentence, where the ties in a table only mean that its tests had no chance."""
    names = undecidable(comparison, indicator)
    where = f" on {listed(names)}" if 0 < len(names) < len(comparison.instances) else ""
    return f" The runs{where} are too few for any difference to be significant." * bool(names)


def correction(comparison: Comparison) -> str:
    """Which tests are corrected together, and the level of significance."""
    family = "the comparisons with the control" if comparison.options.control else "all pairs"
    return f"Holm's correction over {family}, at the {comparison.options.alpha:g} level"


def calibration(comparison: Comparison) -> str:
    """By what factors budgets were scaled to the machines, if any were."""
    runs = [run for one in comparison.instances.values() for *_, run in one.all_runs()]
    parts = [
        f"{median(factors):.2f} for {whose} (from {min(factors):.2f} to {max(factors):.2f})"
        for whose, mark in (("this study's runs", False), ("the published runs", True))
        if (factors := [x.calibration for x in runs if x.calibration and x.is_published == mark])
    ]
    return f"Calibration multiplied the CPU seconds by {listed(parts)}." * bool(parts)


def _shortfall(comparison: Comparison) -> str:
    shares = starved(comparison).values()
    if not shares:
        return ""
    return f"Not a fair comparison: timed runs got as little as {min(shares):.0%} of a CPU core."


def _runs(comparison: Comparison) -> str:
    counts: dict[str, list[str]] = {}
    for runs in comparison.instances.values():
        for name, by_seed in runs.by_algorithm.items():
            counts.setdefault(name, []).append(f"{len(by_seed)} run{'s' * (len(by_seed) != 1)}")
    each = " on each instance" * (len(comparison.instances) > 1)
    usual, others = _usual_and_others(counts)
    return f"{usual} of each algorithm{each}{others}." if counts else ""


def _budget(comparison: Comparison) -> str:
    budgets: dict[str, list[str]] = {}
    for runs in comparison.instances.values():
        for name in runs.by_algorithm:
            budgets.setdefault(name, []).append(runs.budgets.get(name, "not recorded"))
    return "Budget of a run: {}{}.".format(*_usual_and_others(budgets)) if budgets else ""


def _usual_and_others(amounts: dict[str, list[str]]) -> tuple[str, str]:
    """What most algorithms have, and the exceptions in brackets."""
    groups: dict[str, list[str]] = {}
    for name, its_amounts in amounts.items():
        groups.setdefault(_span(its_amounts), []).append(name)
    usual, *others = sorted(groups, key=lambda text: -len(groups[text])) or [""]
    exceptions = "; ".join(f"{listed(groups[text])}: {text}" for text in others)
    return usual, f" ({exceptions})" if others else ""


def _span(amounts: list[str]) -> str:
    """`5 seconds`, or `5 to 20 seconds` where instances differ."""
    distinct = list(dict.fromkeys(amounts))
    found = [match for one in distinct if (match := re.fullmatch(r"(\d[\d,.]*) ([\w ]+)", one))]
    kinds = {match[2].rstrip("s") for match in found}
    if len(distinct) == 1 or len(found) < len(distinct) or len(kinds) > 1:
        return listed(distinct)
    found.sort(key=lambda match: float(match[1].replace(",", "")))
    return f"{found[0][1]} to {found[-1][0]}"


def _reference(comparison: Comparison, indicator: str) -> str:
    """`scaled_hv` is the hypervolume that picks median runs, whatever the options say."""
    point = f"({', '.join([f'{REFERENCE_LEVEL:g}'] * len(comparison.objectives))})"
    if indicator == "hv" and comparison.options.hv == "raw":
        return (
            "Hypervolume is in the product of the objectives' units, and its reference point is "
            "the greatest value of each over all runs on the instance."
        )
    if indicator in ("hv", "scaled_hv", "hv_ratio"):
        over = "the reference front" if indicator == "hv_ratio" else "all runs on the instance"
        return f"Hypervolume's reference point: {point}, each objective scaled to 0–1 over {over}."
    if indicator in ("igd_plus", "epsilon"):
        known = {runs.reference is not None for runs in comparison.instances.values()}
        fronts = ["the instance's reference front", "the joint front of all runs"]
        target = " or, without one, ".join(
            front for front, has in zip(fronts, (True, False), strict=True) if has in known
        )
        return f"Measured against {target}, in scaled objectives."
    return ""
