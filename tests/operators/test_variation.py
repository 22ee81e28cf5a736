import numpy as np
import pytest
from hypothesis import given
from pymoo.core.population import Population

import plain
from peakshift.algorithms import Budget, make_algorithm, solve
from peakshift.operators import (
    FastDuplicateElimination,
    InsertionMutation,
    OrderCrossover,
    PMXCrossover,
    POXCrossover,
    RandomSampling,
    ReversalMutation,
    SwapMutation,
    TwoPointCrossover,
)
from peakshift.operators.kernels.variation import cross, make_variation
from peakshift.operators.sampling import neh_genes
from peakshift.problems import generate_flow_shop, load_instance, make_problem
from support.shops import random_job_shop, seeds

CROSSOVERS = [OrderCrossover, PMXCrossover, POXCrossover, TwoPointCrossover]
MUTATIONS = [SwapMutation, InsertionMutation, ReversalMutation]


def parents(jobs, count, seed=1):
    rng = np.random.default_rng(seed)
    pop = Population.new(X=np.array([rng.permutation(jobs) for _ in range(count)]))
    return make_problem(generate_flow_shop(jobs, 2, 1)), pop, rng


@pytest.mark.parametrize("kind", CROSSOVERS)
@given(seeds)
def test_crossovers_return_permutations(kind, seed):
    problem, pop, rng = parents(1 + seed % 9, 8, seed)
    children = kind(1.0).do(problem, pop, np.arange(8).reshape(4, 2), random_state=rng).get("X")
    assert (np.sort(children) == np.arange(problem.n_var)).all()


@pytest.mark.parametrize("kind", MUTATIONS)
@given(seeds)
def test_mutations_return_other_permutations(kind, seed):
    problem, pop, rng = parents(2 + seed % 9, 8, seed)
    before = pop.get("X")
    after = kind(1.0).do(problem, pop, random_state=rng).get("X")
    assert (np.sort(after) == np.arange(problem.n_var)).all()
    assert (after != before).any(axis=1).all()


@pytest.mark.parametrize("crossover", CROSSOVERS)
@given(seeds)
def test_children_in_a_job_shop_are_valid_genes(crossover, seed):
    problem, rng = make_problem(random_job_shop(seed)), np.random.default_rng(seed)
    pop = RandomSampling().do(problem, 8, random_state=rng)
    pop = crossover(1.0).do(problem, pop, np.arange(8).reshape(4, 2), random_state=rng)
    children = MUTATIONS[seed % 3](1.0).do(problem, pop, random_state=rng).get("X")
    assert (
        np.sort(children[:, : problem.encoding.ordered]) == range(problem.encoding.ordered)
    ).all()
    assert (problem.xl <= children).all() and (children <= problem.xu).all()


@pytest.mark.parametrize("kind", CROSSOVERS)
def test_children_mix_their_parents_orders_and_modes(kind):
    problem, rng = make_problem(load_instance("fjsp-15-8")), np.random.default_rng(1)
    pop, count = RandomSampling().do(problem, 2, random_state=rng), problem.encoding.ordered
    children = kind(1.0).do(problem, pop, np.array([[0, 1]] * 10), random_state=rng).get("X")
    is_as_first, is_as_second = (children == parent.X for parent in pop)
    for part in slice(count), slice(count, None):
        is_copy = is_as_first[:, part].all(axis=1) | is_as_second[:, part].all(axis=1)
        assert is_copy.mean() < 0.3
    assert (is_as_first | is_as_second)[:, count:].all()


@pytest.mark.parametrize("kind", MUTATIONS)
def test_a_mutation_changes_one_mode(kind):
    problem, rng = make_problem(load_instance("fjsp-6-4")), np.random.default_rng(1)
    pop = RandomSampling().do(problem, 20, random_state=rng)
    before, after = pop.get("X"), kind(1.0).do(problem, pop, random_state=rng).get("X")
    assert (before != after)[:, problem.encoding.ordered :].sum(axis=1).tolist() == [1] * 20


@pytest.mark.parametrize("evaluations", [400, 40_000])
def test_neh_beats_chance_in_a_job_shop_even_if_cut_short(evaluations):
    seeded, blind = (
        solve("fjsp-15-8", make_algorithm("random", neh=neh), Budget(evaluations=evaluations))
        for neh in (True, False)
    )
    assert seeded.front[0, 0] < 0.9 * blind.front[0, 0]


def test_a_mutation_rate_is_applied_once():
    problem, pop, rng = parents(8, 2000)
    before = pop.get("X")
    after = ReversalMutation(0.5).do(problem, pop, random_state=rng).get("X")
    assert (after != before).any(axis=1).mean() == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("two-point", [0, 1, 4, 3, 2, 5, 6]),
        ("order", [1, 5, 2, 3, 4, 0, 6]),
        ("pmx", [6, 5, 2, 3, 4, 0, 1]),
        ("pox", [0, 6, 4, 3, 1, 5, 2]),
    ],
)
def test_crossovers_on_paper(kind, expected):
    child, second = np.zeros(7, dtype=np.int64), np.array([6, 4, 1, 3, 5, 0, 2])
    how = make_variation(parents(7, 1)[0].encoding, kind, 1.0, "swap", 0.0)
    how.is_kept[[0, 3, 5]] = True
    cross(how, np.arange(7), second, (2, 5), child)
    assert child.tolist() == expected


def test_duplicates_are_eliminated():
    pop, old = (Population.new(X=np.array(rows)) for rows in ([[0, 1]] * 4 + [[1, 0]], [[1, 0]]))
    assert FastDuplicateElimination().do(pop, old).get("X").tolist() == [[0, 1]]


def test_neh_equals_its_plain_version():
    shop, order = generate_flow_shop(9, 4, 2), []

    def merit(genes):
        free = plain.stage_by_stage(shop, genes).free
        return max(free), sum(free)

    for job in np.argsort(-shop.time.sum(axis=1), kind="stable").tolist():
        places = range(len(order), -1, -1)
        order = min(([*order[:at], job, *order[at:]] for at in places), key=merit)
    problem = make_problem(shop)
    assert neh_genes(problem).tolist() == order
    assert problem.evaluations == sum(range(2, 10))


def test_neh_cut_short_deals_the_other_jobs_out_over_the_machines():
    budget, shop = Budget(evaluations=400), load_instance("parallel-25")
    seeded, blind = (
        solve(shop, make_algorithm("random", neh=neh), budget).front[0, 0] for neh in (True, False)
    )
    assert seeded < 0.7 * blind
