"""Looking up a study's runs, with their fronts and schedules, by the labels that a user gives."""

from peakshift.experiments.analysis.instance_runs import InstanceRuns, Run
from peakshift.experiments.analysis.labels import known_labels
from peakshift.problems.arrays import Floats
from peakshift.problems.errors import InputError, unknown
from peakshift.problems.model.schedule import Schedule


class RunLookup:
    """The part of a `Comparison` that finds one run, or says why there is none."""

    algorithms: list[str]
    instances: dict[str, InstanceRuns]
    run_once: list[str]
    missing: list[tuple[str, str, int, str]]

    def runs_on(self, instance: str | None) -> InstanceRuns:
        """The runs on the `instance` with this label; on the first if it is None."""
        if instance is not None and instance not in self.instances:
            raise unknown("instance", instance, self.instances)
        return self.instances[instance or next(iter(self.instances))]

    def front(self, instance: str, algorithm: str, seed: int | str | None = None) -> Floats:
        """The points that a run found.

        Parameters
        ----------
        instance, algorithm
            Their labels.
        seed
            The run's, as in the column `run` of the tables. By default, the run with the median
            hypervolume.

        Returns
        -------
        numpy.ndarray
            A row for each point, and a column for each of the `objectives`.
        """
        return self._run(instance, algorithm, seed).front.copy()

    def schedules(
        self, instance: str, algorithm: str, seed: int | str | None = None
    ) -> list[Schedule]:
        """The schedules that a run found, read from the study's folder.

        Parameters
        ----------
        instance, algorithm, seed
            As for `front`.

        Returns
        -------
        list of Schedule
            One for each row of the run's `front`. Each has its `shop`.

        Raises
        ------
        InputError
            If there is no such run, or only its front is known: it is a published run, or another
            tool's.

        Examples
        --------
        With the study that `peakshift run quickstart` leaves:

        >>> from peakshift.experiments import load_study
        >>> study = load_study("out/quickstart")
        >>> plans = study.schedules("stamping", "nsga2", seed=1)
        >>> plans[0].shop.name, len(plans) == len(study.front("stamping", "nsga2", seed=1))
        ('stamping', True)
        """
        run, place = self._run(instance, algorithm, seed), f'"{algorithm}" on "{instance}"'
        if run.is_published:
            raise InputError(
                f"this run of {place} is a published one, which has a front but no schedules. To "
                "get some, run the algorithm in a study without `published`."
            )
        if run.schedules is None:
            raise InputError(f"only the fronts of {place} were read, so there are no schedules.")
        return run.schedules()

    def _run(self, instance: str, algorithm: str, seed: int | str | None) -> Run:
        known_labels([algorithm], self.algorithms)
        seed = None if algorithm in self.run_once else seed
        failures = {str(one[2]): one[3] for one in self.missing if one[:2] == (instance, algorithm)}
        has_run = instance in self.instances and algorithm in self.instances[instance].by_algorithm
        lacking = str(seed) if has_run or seed is not None else next(iter(failures), "")
        if lacking in failures:
            raise InputError(
                f'run {lacking} of "{algorithm}" on "{instance}" is missing: {failures[lacking]}.'
            )
        return self.runs_on(instance).run(algorithm, seed)
