import pickle
import random
from array import array
from collections import Counter

import numpy as np
import pytest
from deap import creator
from helpers import random_problem

from gast_deap import make_toolbox
from gast_deap.operators import CROSSOVERS, MUTATIONS, repair, sel_roulette
from gast_deap.operators import crossover_kernels as kernels

A, B = (np.array([int(digit) - 1 for digit in text], np.int32) for text in ("12345678", "24687531"))
CONTAINERS = {
    "letters": lambda genes: [f"g{gene}" for gene in genes],
    "array": lambda genes: array("i", genes),
    "offset array": lambda genes: array("i", [gene + 5 for gene in genes]),
    "numpy": np.array,
}


def digits(child):
    return "".join(str(gene + 1) for gene in child)


@pytest.mark.parametrize(
    ("rule", "drawn", "child"),
    [
        (kernels.partially_mapped, (2, 5), "12687354"),
        (kernels.order, (2, 5), "87345126"),
        (kernels.cycle, (), "12647538"),
        (kernels.keep_positions, (np.isin(range(8), (1, 2, 5)),), "42387651"),
        (kernels.segment_first, (2, 5), "34526871"),
        (kernels.keep_segment, (0, 3), "12346875"),
        (kernels.keep_segment, (2, 5), "26345871"),
    ],
)
def test_worked_crossovers(rule, drawn, child):
    assert digits(rule(A, B, *drawn)) == child


def test_edge_recombination_follows_shared_edges():
    for _ in range(50):
        pairs = [[2 * pair, 2 * pair + 1] for pair in range(10)]
        parents = [sum(random.sample(pairs, 10), []) for _ in range(2)]
        child = CROSSOVERS["EERX"](*parents)[0]
        assert sum(abs(child.index(a) - child.index(b)) == 1 for a, b in pairs) >= 9


@pytest.mark.parametrize("make", CONTAINERS.values(), ids=CONTAINERS)
@pytest.mark.parametrize("name", [*CROSSOVERS, *MUTATIONS])
def test_operators_permute_any_sequence_in_place(name, make):
    changed = 0
    for size in (0, 1, 2, 3, 4, 5, 30) * 5:
        parents = [
            make(random.sample(range(size), size)) for _ in range(2 if name in CROSSOVERS else 1)
        ]
        before = [list(parent) for parent in parents]
        children = {**CROSSOVERS, **MUTATIONS}[name](*parents)
        assert [id(child) for child in children] == [id(parent) for parent in parents]
        assert all(sorted(child) == sorted(before[0]) for child in children)
        changed += list(children[0]) != before[0]
    assert changed > 3


def test_parents_must_share_their_genes():
    with pytest.raises(ValueError, match="same distinct genes"):
        CROSSOVERS["OX"](array("i", [0, 1, 1]), array("i", [0, 1, 2]))


@pytest.mark.parametrize(
    ("name", "outcomes"),
    [
        ("2OAS", {"2134", "1324", "1243"}),
        ("CIM", {"1432", "2143", "3214"}),
        ("E2ORS", {"3412"}),
        ("IM", {"2134", "1324", "1243", "3214", "1432", "4321"}),
        ("2ORS", {"2134", "1324", "1243", "3214", "1432", "4231"}),
        ("SOM", {"2134", "2314", "2341", "1324", "1342", "3124", "1243", "4123", "1423"}),
        ("3OAS", {"1324", "2134", "2314", "3124", "3214", "1243", "1342", "1423", "1432"}),
    ],
)
def test_all_outcomes_of_a_mutation(name, outcomes):
    assert {digits(MUTATIONS[name]([0, 1, 2, 3])[0]) for _ in range(300)} == outcomes


def repair_as_in_the_paper(problem, genes):
    def reorder(rank):
        places = [place for place, gene in enumerate(genes) if gene in rank]
        for place, gene in zip(
            places, sorted((genes[p] for p in places), key=rank.get), strict=True
        ):
            genes[place] = gene

    parts = {}
    for number, op in enumerate(problem.operations):
        parts.setdefault((op.order, *op.part.split(" > ")), []).append(number)
    for leaf in parts:
        if not any(other[: len(leaf)] == leaf and other != leaf for other in parts):
            line = [leaf[:depth] for depth in range(len(leaf), 1, -1)]
            reorder(
                {gene: level for level, part in enumerate(line) for gene in parts.get(part, ())}
            )
    for numbers in parts.values():
        reorder({gene: problem.operations[gene].step for gene in numbers})
    return genes


def unchanged(individual):
    return (individual,)


@pytest.mark.parametrize("seed", range(40))
def test_repair_is_the_papers_and_always_feasible(seed):
    problem = random_problem(seed, factory=seed % 2, items=8)
    size, repaired = len(problem.operations), pickle.loads(pickle.dumps(repair(problem)(unchanged)))
    for make in (list, CONTAINERS["array"], np.array) * 5:
        genes = random.sample(range(size), size)
        result = list(repaired(make(genes))[0])
        assert result == repair_as_in_the_paper(problem, genes)
        for number, op in enumerate(problem.operations):
            assert op.successor is None or result.index(number) < result.index(op.successor)
        assert repaired(list(result)) == (result,)


@pytest.mark.parametrize("timing", ["earliest", "optimal"])
def test_an_unrepaired_individual_is_refused(large, timing):
    toolbox = make_toolbox(large, timing=timing)
    genes = list(toolbox.individual())
    with pytest.raises(ValueError, match="repair"):
        toolbox.evaluate(genes[::-1])
    for bad in (
        genes[:-1],
        [*genes[:-1], 999],
        [*genes[:-1], genes[0]],
        [gene + 0.5 for gene in genes],
    ):
        with pytest.raises(ValueError, match="permutation|operation numbers"):
            toolbox.evaluate(bad)


@pytest.mark.parametrize(
    ("costs", "shares"),
    [((0, 0, 0), (1, 1, 1)), ((7, 7, 7), (1, 1, 1)), ((0, 30, 60), (4, 2.5, 1))],
)
def test_roulette_favours_low_costs(costs, shares):
    individuals = [creator.GastIndividual([number]) for number in range(3)]
    for individual, cost in zip(individuals, costs, strict=True):
        individual.fitness.values = (cost,)
    counts = Counter(individual[0] for individual in sel_roulette(individuals, 20_000))
    assert [counts[n] / 20_000 for n in range(3)] == pytest.approx(
        np.array(shares) / sum(shares), abs=0.015
    )
