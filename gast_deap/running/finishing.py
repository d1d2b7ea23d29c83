"""After the search, if processing times vary: steadier machines, lists and release times."""

from gast_deap.analysis.forecasting import runs_in
from gast_deap.engine.choosing import engine_of
from gast_deap.engine.simulation.release_times import LANES
from gast_deap.engine.simulation.robustness import MOST_OPERATIONS, more_robust
from gast_deap.engine.simulation.simulator import simulator_of
from gast_deap.operators.genes import Individual
from gast_deap.parallel.pools import local_cores
from gast_deap.plugin.evaluation import placements_of, read_genes
from gast_deap.problems import Problem, Schedule

from .options import Options
from .warm_start import WarmStart

SHARE = 0.12  # of the time limit, and on top of it
LONGEST = 4.0  # seconds; nothing is saved meanwhile, and Ctrl-C waits for its end
COUNTED_SECONDS = 0.5  # in its place, where generations are counted
MOST_RUNS = 50_000


def finishing_seconds(options: Options, workers: int) -> float:
    """In seconds of one core. The work is counted, so one plan always gets the same times."""
    if options.is_counted:
        return COUNTED_SECONDS
    return min(LONGEST, SHARE * (options.time_limit or 0)) * min(LANES, workers, local_cores())


def steadier(
    problem: Problem, best: Individual, timing: str, start: WarmStart | None, seconds: float
) -> Schedule | None:
    """A schedule with a lower expected cost than the search's own, if one is found."""
    if len(problem.operations) > MOST_OPERATIONS:
        return None
    individuals, simulator = [best], simulator_of(problem)
    if start:
        individuals.append(start.individual())
    starts = list(map(read_genes, individuals))
    genes = more_robust(
        engine_of(problem), simulator, starts, timing, runs_in(seconds, simulator, MOST_RUNS)
    )
    if genes is None:
        return None
    schedule = Schedule(problem, placements_of(problem, genes, timing))
    return start.as_whole(schedule) if start else schedule
