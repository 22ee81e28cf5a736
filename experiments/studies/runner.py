"""Running what a study's folder lacks."""

from contextlib import closing

from peakshift.algorithms.warm_up import warm_up_kernels
from peakshift.experiments.console import announcing_compilation, progress, tell
from peakshift.experiments.studies.cluster import on_cluster
from peakshift.experiments.studies.planning import StudyPlan
from peakshift.experiments.studies.store import Store
from peakshift.experiments.studies.tasks import Task, carry_out
from peakshift.experiments.studies.workers import Failure, on_workers, usable_cores


def run_missing(plan: StudyPlan, store: Store, jobs: int | None, scheduler: str | None) -> None:
    """Store each run as it finishes, and note those that fail. The store must be locked."""
    missing = [task for key, task in plan.tasks.items() if store.run_lines(key) is None]
    store.write_manifest(plan.manifest)
    for shop in {task.shop for task in plan.tasks.values()}:
        store.write_shop(shop)
    for key, content in plan.published.items():
        if store.run_lines(key) is None:
            store.write_run(key, content, durable=False)  # quick to write again
    if plan.published:
        tell(f"{len(plan.published):,} published runs join the study.")
    tell(
        f"{len(plan.tasks) - len(missing):,} of {len(plan.tasks):,} runs are stored; "
        f"{len(missing):,} to do."
    )
    if not missing:
        return
    # Seed by seed, so that a study that is cut short is still a whole comparison.
    missing.sort(key=lambda task: task.seed)
    if scheduler:
        outcomes = on_cluster(carry_out, missing, scheduler, tell)
    else:
        _compile_once(missing)
        outcomes = on_workers(carry_out, missing, jobs or usable_cores())
    with closing(outcomes), progress("Runs", len(missing)) as advance:
        for task, outcome in outcomes:
            if isinstance(outcome, Failure):
                plan.manifest.failures[task.key] = outcome.reason
            else:
                store.write_run(task.key, outcome)
            advance()
    if plan.manifest.failures:
        store.write_manifest(plan.manifest)


def _compile_once(tasks: list[Task]) -> None:
    """Workers that start together would each compile for themselves."""
    with announcing_compilation():
        for builder in {id(task.builder): task.builder for task in tasks}.values():
            warm_up_kernels(builder.build())
