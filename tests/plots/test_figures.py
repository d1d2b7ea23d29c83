from matplotlib.figure import Figure

from gast_deap import make_toolbox, solve
from gast_deap.plots import plot_convergence, plot_front, plot_gantt


def test_plots_draw_on_the_axis_given(large):
    gantt, curve, front = Figure().subplots(3)
    result = solve(large, generations=0)
    assert plot_gantt(result.schedule, gantt) is gantt
    assert sum(len(bars.get_paths()) for bars in gantt.collections) == 2 * 135
    assert plot_convergence(result, curve).lines[0].get_ydata()[-1] == result.cost
    population = make_toolbox(large, objectives=2).population(n=4)
    for individual, values in zip(population, [(1, 5), (2, 6), (3, 1), (3, 2)], strict=True):
        individual.fitness.values = values
    assert plot_front(population, front).lines[0].get_xydata().tolist() == [[1, 5], [3, 1]]
    assert plot_front(population).figure is not front.figure


def evaluated(problem, *points):
    population = make_toolbox(problem, objectives=["makespan"] * len(points[0])).population(n=3)
    for individual, values in zip(population, points, strict=True):
        individual.fitness.values = values
    return population


def test_a_front_of_three_or_more_objectives(large):
    three, four = Figure().subplots(2)
    (dots,) = plot_front(evaluated(large, (1, 5, 3), (2, 6, 1), (2, 6, 4)), three).collections
    assert dots.get_offsets().tolist() == [[1, 5], [2, 6]] and dots.get_array().tolist() == [3, 1]
    plot_front(evaluated(large, (1, 5, 3, 0), (2, 6, 1, 0), (2, 6, 4, 0)), four)
    assert [line.get_ydata().tolist() for line in four.lines] == [[0, 0, 1, 0], [1, 1, 0, 0]]
