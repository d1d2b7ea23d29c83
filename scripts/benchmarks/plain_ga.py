"""The paper's GA in plain Python on DEAP, written to be quick: the peer for the compiled one.

It has the same repair, decoder and cost, with all that is constant worked out beforehand. It
covers problems with one machine for each step and no factory tables.
"""

import random
from array import array
from typing import Any

from deap import base, creator, tools

from gast_deap import Problem
from gast_deap.operators import sel_roulette

creator.create("PlainFitness", base.Fitness, weights=(-1.0,))
creator.create("PlainIndividual", array, typecode="i", fitness=creator.PlainFitness)


class PlainShop:
    def __init__(self, problem: Problem) -> None:
        operations = problem.operations
        numbers = {machine.name: number for number, machine in enumerate(problem.machines)}
        self.ready = [machine.ready for machine in problem.machines]
        self.releases = [op.release for op in operations]
        self.steps = [
            (
                numbers.get(way.machine or ""),
                way.duration,
                way.duration + way.transfer,
                op.successor,
            )
            for op in operations
            for way in op.options[:1]
        ]
        day = problem.minutes_per_day
        self.dated = [
            (number, op.due, op.earliness_rate / day, op.tardiness_rate / day)
            for number, op in enumerate(operations)
            if op.due is not None
        ]
        self.lines = []
        for leaf in (
            number for number in range(len(operations)) if not problem.predecessors[number]
        ):
            line = [leaf]
            while (successor := operations[line[-1]].successor) is not None:
                line.append(successor)
            self.lines.append(line)

    def repair(self, individual: Any) -> Any:
        position = [0] * len(individual)
        for place, gene in enumerate(individual):
            position[gene] = place
        for line in self.lines:
            for gene, place in zip(line, sorted([position[gene] for gene in line]), strict=True):
                position[gene], individual[place] = place, gene
        return individual

    def evaluate(self, individual: Any) -> tuple[float]:
        free_at, times, steps = self.ready[:], self.releases[:], self.steps
        for gene in individual:
            machine, duration, lag, successor = steps[gene]
            start = times[gene]
            if machine is not None:
                if free_at[machine] > start:
                    start = free_at[machine]
                free_at[machine] = start + duration
            times[gene] = arrival = start + lag
            if successor is not None and arrival > times[successor]:
                times[successor] = arrival
        cost = 0.0
        for gene, due, early, late in self.dated:
            cost += early * (due - times[gene]) if times[gene] < due else late * (times[gene] - due)
        return (cost,)


def plain_toolbox(problem: Problem) -> base.Toolbox:
    shop, size = PlainShop(problem), len(problem.operations)
    toolbox = base.Toolbox()
    toolbox.register(
        "individual", lambda: shop.repair(creator.PlainIndividual(random.sample(range(size), size)))
    )
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("mate", lambda a, b: [shop.repair(child) for child in tools.cxOrdered(a, b)])
    toolbox.register("mutate", lambda one: [shop.repair(tools.mutInversion(one)[0])])
    toolbox.register("select", sel_roulette)
    toolbox.register("evaluate", shop.evaluate)
    return toolbox
